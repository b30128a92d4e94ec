import { describe, it } from "@std/testing/bdd";
import { assertEquals, assertMatch, assertRejects } from "@std/assert";
import {
  assertCollected,
  capabilities,
  collectUntil,
  monitor,
  weakMethod,
  weakProxy,
} from "@weak/ref";
import { type StrongRef, weakRef, whyAlive } from "@weak/ref";
import { dropped, keep } from "../support/gc.ts";
import { builtin, canSnapshot, global, onlyIf, runtime, wrong } from "../support/runtime.ts";

const hasDown = onlyIf(capabilities().finalization, "no FinalizationRegistry");
const hasV8 = onlyIf(canSnapshot && runtime !== "bun", "no node:v8 that can be patched");
const PATIENT = { timeout: 20_000 };

const subjects: Record<string, (target: { run(): void }) => object> = {
  "a WeakRef": (target) => new WeakRef(target),
  "a weak proxy": weakProxy,
  "a weak method": (target) => weakMethod(target, "run"),
  ...capabilities().finalization && { "a monitor": (target: object) => monitor(target) },
};

async function patchingV8(
  name: string,
  fake: (real: () => unknown) => unknown,
  test: () => unknown,
) {
  const v8 = builtin("v8"), real = v8[name];
  v8[name] = () => fake(real);
  try {
    await test();
  } finally {
    v8[name] = real;
  }
}

function handleIn(holder: StrongRef[]) {
  const { strong, weak } = weakRef();
  holder.push(strong);
  return weak;
}

describe("assertCollected and whyAlive", () => {
  it("give the verdict on each kind of subject", async () => {
    // All kinds are checked at once, so that they share one heap snapshot.
    await Promise.all(
      Object.entries(subjects).map(async ([name, make]) => {
        const holder = [{ run() {} }];
        const subject = (() => make(holder[0]))();
        const error = await assertRejects(() => assertCollected(subject, { timeout: 0 }), Error);
        assertMatch(
          `${name}: ${error.message}`,
          canSnapshot ? /is still alive/ : /still alive\. There is no chain, because/,
        );
        holder.pop();
        await assertCollected(subject, PATIENT);
        assertEquals(await whyAlive(subject), undefined, name);
      }),
    );
  });

  it("say how to get the subject from a promise, a function or an array", async () => {
    const ref = new WeakRef({});
    await assertRejects(() => assertCollected(Promise.resolve(ref)), TypeError, "await it first");
    await assertRejects(() => assertCollected(() => ref), TypeError, "call it first");
    await assertRejects(() => assertCollected([ref]), TypeError, "check each of them");
  });

  it("refuse the object itself, a primitive and a bad timeout", async () => {
    await assertRejects(
      () => whyAlive({}),
      TypeError,
      "hold it. Write whyAlive(new WeakRef(object))",
    );
    await assertRejects(() => assertCollected({ deref() {} }), TypeError, "Write assertCollected(");
    await assertRejects(
      () => assertCollected(wrong(undefined)),
      TypeError,
      "Cannot check undefined",
    );
    await assertRejects(
      () => assertCollected(new WeakRef({}), { timeout: -1 }),
      TypeError,
      "timeout",
    );
  });

  it("speak of the handle itself after release() and after cancel()", hasDown, async () => {
    await Promise.all(["release", "cancel"].map(async (ending) => {
      const holder: StrongRef[] = [];
      const weak = handleIn(holder);
      (() => ending === "cancel" ? weak.cancel() : holder[0].release())();
      assertMatch(await whyAlive(weak) ?? ending, /is still alive/);
      holder.pop();
      await assertCollected(weak, PATIENT);
    }));
  });

  it("say that a cancelled monitor cannot tell of its target", hasDown, async () => {
    const target = {}, weak = monitor(target);
    weak.cancel();
    await assertRejects(
      () => assertCollected(weak),
      Error,
      "Cannot tell whether the object is alive",
    );
    keep(target);
  });

  it("count the copies that no snapshot shows", hasDown, async () => {
    const holder: StrongRef[] = [];
    const weak = handleIn(holder);
    const tickets = (() => [holder[0].share(), holder.pop()!.share()])();
    assertMatch(await whyAlive(weak) ?? "", /2 copies are in another thread or in a ticket/);
    weak.cancel();
    for (const ticket of tickets) ticket.close();
  });

  it("take no snapshot of what can be collected", hasV8, async () => {
    let snapshots = 0;
    await patchingV8("getHeapSnapshot", (real) => (snapshots++, real()), async () => {
      await assertCollected(dropped(() => {}));
      assertEquals([await whyAlive(dropped(() => {})), snapshots], [undefined, 0]);
    });
  });

  it("share one snapshot among concurrent calls", hasV8, async () => {
    let snapshots = 0;
    await patchingV8("getHeapSnapshot", (real) => (snapshots++, real()), async () => {
      // The second call begins a few garbage collections later, and so ends later.
      const first = whyAlive(new WeakRef(Math));
      let gcs = 0;
      await collectUntil(() => ++gcs > 2);
      const texts = await Promise.all([first, whyAlive(new WeakRef(JSON))]);
      assertEquals(texts.map((text) => text?.match(/Math|JSON/)?.[0]), ["Math", "JSON"]);
      assertEquals(snapshots, 1);
    });
  });

  it("report an object that dies during the search as collected", hasV8, async () => {
    const ref = dropped((object) => global.app = object);
    await patchingV8("getHeapSnapshot", (real) => [real(), delete global.app][0], async () => {
      assertEquals(await whyAlive(ref), undefined);
    });
  });

  it("give only the verdict on a heap that is too large", hasV8, async () => {
    await patchingV8("getHeapStatistics", () => ({ used_heap_size: 2 ** 32 }), async () => {
      assertMatch(
        await whyAlive(new WeakRef(global)) ?? "",
        /no chain, because the heap takes 4096 MiB/,
      );
    });
  });

  const onNode = onlyIf(runtime === "node", "only Node is asked for its free memory");
  it("take the free memory that Node reports for what it means", onNode, async () => {
    const MIB = 2 ** 20;
    const cases = [
      { available: 16 * MIB, platform: "linux", uv: "1.48.0", tries: false },
      { available: 16 * MIB, platform: "darwin", uv: "1.51.0", tries: true },
      { available: 16 * MIB, platform: "darwin", uv: "1.52.0", tries: false },
      { available: 0, limit: 512 * MIB, platform: "linux", uv: "1.48.0", tries: false },
      { available: 0, limit: 0, platform: "linux", uv: "1.48.0", tries: true },
      { available: 0, limit: 2 ** 64, platform: "linux", uv: "1.52.0", tries: true },
    ];
    const { process } = global;
    for (const { available, limit, platform, uv, tries } of cases) {
      global.process = Object.create(process, {
        availableMemory: { value: () => available },
        constrainedMemory: { value: () => limit },
        platform: { value: platform },
        versions: { value: { ...process.versions, uv } },
      });
      try {
        await patchingV8("getHeapSnapshot", () => ({ read: () => null }), async () => {
          const text = await assertCollected(new WeakRef(global), { timeout: 0 }).catch(String);
          assertMatch(`${platform} ${uv} ${limit}: ${text}`, tries ? /ended early/ : /exhaust/);
        });
      } finally {
        global.process = process;
      }
    }
  });

  it("count the page cache of a container as free", onNode, async () => {
    const { process } = global;
    const fs = builtin("fs"), { readFileSync } = fs;
    global.process = Object.create(process, {
      availableMemory: { value: () => 2 ** 20 },
      constrainedMemory: { value: () => 2 ** 34 },
    });
    try {
      for (const [bytes, expected] of [[2 ** 32, /ended early/], [4096, /exhaust/]] as const) {
        fs.readFileSync = () => `anon 1\nactive_file ${bytes}\ninactive_file ${bytes}\n`;
        await patchingV8("getHeapSnapshot", () => ({ read: () => null }), async () => {
          assertMatch(await whyAlive(new WeakRef(global)) ?? "", expected);
        });
      }
    } finally {
      global.process = process;
      fs.readFileSync = readFileSync;
    }
  });

  it("reject before a timer that came due during the snapshot", onNode, async () => {
    const events: string[] = [];
    const takeSlowly = (real: () => unknown) => (setTimeout(() => events.push("timer")), real());
    await patchingV8("getHeapSnapshot", takeSlowly, async () => {
      await assertCollected(new WeakRef(Math), { timeout: 0 }).catch(() => events.push("answer"));
    });
    assertEquals(events, ["answer"]);
  });

  it("give the verdict if the snapshot cannot be read", hasV8, async () => {
    await patchingV8("getHeapSnapshot", () => ({ read: () => null }), async () => {
      assertMatch(await whyAlive(new WeakRef(global)) ?? "", /no chain, because .*ended early/);
    });
  });
});
