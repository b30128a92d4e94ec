import { assertCollected, collectUntil } from "@weak/ref";
import { global, runtime } from "./runtime.ts";

export type Probe = WeakRef<WeakKey>;

const TIMEOUT = 20_000;

// WebKit exposes no collector. Untouched buffers make it collect, and cost next to nothing.
if (runtime === "webkit") {
  global.gc = () => Array.from({ length: 8 }, () => new ArrayBuffer(32 << 20)).length;
}

/** Firefox and WebKit only collect asynchronously, so there the finalizers may always have run. */
export const canEnterGap = runtime !== "firefox" && runtime !== "webkit";

export function nextJob(): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve));
}

export function forceGc(): unknown {
  if (global.Bun) return global.Bun.gc(true);
  return global.gc ? global.gc() : global.TestUtils.gc();
}

/** Runs `make` in a frame of its own, and keeps only a weak probe of what it returns. */
export function garbage(make: () => WeakKey): Probe {
  return new WeakRef(make());
}

/** Makes an object, lets `use` store it, and drops it. */
export function dropped(use: (object: { id: number }) => unknown, id = -1): Probe {
  return garbage(() => {
    const object = { id };
    use(object);
    return object;
  });
}

/** Waits until all have died. On Bun and WebKit they may do so in any order, and not together. */
export async function collected(...probes: Probe[]): Promise<void> {
  for (const probe of probes) await assertCollected(probe, { timeout: TIMEOUT });
}

/** Resolves in the gap: after the collection that takes the probes, before its finalizers. */
export async function gap(...probes: Probe[]): Promise<void> {
  const deadline = Date.now() + TIMEOUT;
  do {
    if (Date.now() > deadline) throw new Error("The probed objects were not collected");
    // Held while we wait: a collection that came by itself would run the finalizers before ours.
    const held = canEnterGap ? probes.map((probe) => probe.deref()) : [];
    await nextJob();
    held.fill(undefined);
    await forceGc();
  } while (probes.some((probe) => probe.deref()));
}

// One registry for good: see droppableRegistry for why dropping one is not safe on Node 20.
export const Registry = global.NativeFinalizationRegistry ?? global.FinalizationRegistry;
const controls = Registry && new Registry((done: () => void) => done());

export const finalizerErrors: unknown[] = [];

/**
 * Proves with control objects that whole collections ran, finalizers included. It does not prove
 * that any other object died: Bun and WebKit can keep a stray one. Wait for its probe.
 */
export async function fullCollection(): Promise<void> {
  for (let round = 0; round < 2; round++) {
    let hasRun = false;
    const probes: Probe[] = [];
    await collectUntil(() => {
      if (controls ? hasRun : probes.some((probe) => !probe.deref())) return true;
      // The stray object can be a control, so each attempt adds a new one, and any of them will do.
      probes.push(dropped((control) => controls?.register(control, () => hasRun = true)));
      return false;
    }, { timeout: TIMEOUT });
  }
  if (finalizerErrors.length > 0) throw finalizerErrors.pop();
}

/**
 * Collects until `done()` holds. Bun and WebKit can keep a stray object for some rounds, and a dead
 * probe does not prove that a finalizer has been queued.
 */
export function collectTill(done: () => boolean): Promise<void> {
  return collectUntil(done, { timeout: TIMEOUT });
}

/** Waits for something that needs no collection. */
export async function until(done: () => unknown): Promise<void> {
  const deadline = Date.now() + TIMEOUT;
  while (!await done()) {
    if (Date.now() > deadline) throw new Error(`Still false at the deadline: ${done}`);
    await nextJob();
  }
}

/** Keeps values alive up to here: an optimiser may drop a variable after its last use. */
export function keep(...values: unknown[]): void {
  global.kept = values;
  global.kept = undefined;
}
