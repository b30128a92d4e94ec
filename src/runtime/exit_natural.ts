// Finds the natural end of a process, at a moment when its event loop can still be made to turn.
//
// The `exit` event is too late for that. The `beforeExit` event is too early, because any of its
// listeners may start more work. So after each `beforeExit` we ask the runtime whether one did. If
// none did, the process would now end. We then remove those listeners, which would never have been
// called again, and make the event loop turn once more. The next `beforeExit` is ours alone.
import { mainGlobal, realProcess } from "./exit.ts";
import { host } from "./host.ts";
import { hasProcess } from "./process.ts";

type Listener = (...args: unknown[]) => void;

interface Process {
  on(event: string, listener: Listener): void;
  prependListener(event: string, listener: Listener): void;
  off(event: string, listener: Listener): void;
  rawListeners(event: string): Listener[];
  nextTick(callback: () => void): void;
  report: { excludeNetwork?: boolean; getReport(): { libuv: LibuvHandle[] } };
}

interface LibuvHandle {
  type: string;
  is_active: boolean;
}

interface DenoCore {
  eventLoopHasMoreWork?(): boolean;
  hasTickScheduled?(): boolean;
  setHasTickScheduled?(isScheduled: boolean): void;
}

interface Timers {
  setImmediate?(callback: () => void): { unref(): void };
  setTimeout(callback: () => void, ms?: number): number;
  clearTimeout(timer: number): void;
}

/** Marks the listener of each copy of this library, so that no copy removes that of another. */
const OURS = Symbol.for("@weak/ref natural end");

/** Jest has removed the timers of a test file's own context by the time the process ends. */
function timers(): Timers {
  return mainGlobal() as unknown as Timers;
}

/** Keeps the process running for `ms`, or until the returned function is called. */
export function holdProcessFor(ms: number): () => void {
  const timer = timers().setTimeout(() => {}, ms);
  return () => timers().clearTimeout(timer);
}

function hasWorkOnDeno(core: DenoCore | undefined): boolean {
  // The tick in which we ask would itself count as work.
  const isScheduled = core?.hasTickScheduled?.() ?? false;
  core?.setHasTickScheduled?.(false);
  const hasWork = core?.eventLoopHasMoreWork?.() ?? false;
  core?.setHasTickScheduled?.(isScheduled);
  return hasWork;
}

function hasWorkOnNode({ report }: Process): boolean {
  const { excludeNetwork } = report;
  report.excludeNetwork = true; // Otherwise the report looks up the name of each socket's peer.
  const { libuv } = report.getReport();
  report.excludeNetwork = excludeNetwork ?? false;
  return libuv.some((handle) => handle.type === "loop" && handle.is_active);
}

/** Bun numbers its timers and immediates in one sequence. */
function nextTimerId(): number {
  const timer = timers().setTimeout(() => {});
  timers().clearTimeout(timer);
  return Number(timer);
}

/** Returns a function that tells whether the event loop has been given work since this call. */
function watchForWork(process: Process): () => boolean {
  const { Deno, Bun } = host;
  if (Deno) return () => hasWorkOnDeno(Deno[Deno.internal]?.core as DenoCore | undefined);
  if (!Bun) return () => hasWorkOnNode(process);
  const id = nextTimerId();
  return () => nextTimerId() > id + 1;
}

/**
 * Bun cannot be asked about its event loop, so work other than a timer shows only afterwards: an
 * unreferenced immediate runs only if something else keeps the loop turning.
 */
function ifLoopGoesOn(callback: () => void): void {
  const { setImmediate } = timers();
  setImmediate!(() => setImmediate!(callback).unref());
}

/**
 * Calls `listener` when the process has nothing left to do and would end. Work that the listener
 * starts postpones the end, and it is called again when that work has run out. Returns a function
 * that removes the listener.
 */
export function onNaturalEnd(listener: () => void): () => void {
  const process = (hasProcess() ? realProcess() : undefined) as Process | undefined;
  if (!process) return () => {};
  let isOver = false;
  let isListening = true;

  function endProgram(others: Listener[]): void {
    isOver = true;
    for (const other of others) process!.off("beforeExit", other);
    if (others.length > 0 && host.Bun) {
      ifLoopGoesOn(() => others.forEach((other) => process!.on("beforeExit", other)));
    } else {
      holdProcessFor(0);
    }
  }

  function onBeforeExit(): void {
    if (isOver) return listener();
    const hasWork = watchForWork(process!);
    // The second tick comes after the other listeners, and after all the microtasks of theirs.
    process!.nextTick(() =>
      void Promise.resolve().then(() =>
        process!.nextTick(() => {
          const others = process!.rawListeners("beforeExit").filter((other) => !(OURS in other));
          // Asking Node takes some milliseconds, and is needless if there is no listener to remove.
          const mustAsk = others.length > 0 || host.Deno;
          if (isListening && !(mustAsk && hasWork())) endProgram(others);
        })
      )
    );
  }

  /** Deno fires this event, too, each time that the event loop has run out of work. */
  function onBeforeUnload(event: Event): void {
    if (isOver) event.stopImmediatePropagation();
  }

  function onNewListener(event: unknown, added: unknown): void {
    if (event === "beforeExit" && !(OURS in (added as Listener))) isOver = false;
  }

  process.prependListener("beforeExit", Object.assign(onBeforeExit, { [OURS]: true }));
  process.on("newListener", onNewListener);
  if (host.Deno) host.addEventListener!("beforeunload", onBeforeUnload, true);
  return () => {
    isListening = false;
    process.off("beforeExit", onBeforeExit);
    process.off("newListener", onNewListener);
    if (host.Deno) host.removeEventListener!("beforeunload", onBeforeUnload, true);
  };
}
