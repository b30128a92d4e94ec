import { describe, it } from "@std/testing/bdd";
import { assert, assertEquals, assertRejects } from "@std/assert";
import { adopt, weakRef } from "@weak/ref";
import { heldBy, kill } from "../../support/copies.ts";
import { fullCollection, until } from "../../support/gc.ts";
import { global, inBrowser, onlyIf } from "../../support/runtime.ts";
import { needsWorkers, type Thread, withThreads } from "../../support/threads.ts";

const onServers = (reason: string) => inBrowser ? onlyIf(false, reason) : needsWorkers;

describe("A copy in a worker", () => {
  const endings: [string, string, (worker: Thread) => unknown][] = [
    ["is released", "released", (worker) => worker.call("release")],
    [
      "is collected",
      "collected",
      (worker) => worker.call("drop").then(() => worker.call("collect")),
    ],
    ["is in a worker that ends", "collected", (worker) => worker.call("end")],
    ["is in a worker that is terminated", "collected", (worker) => worker.terminate()],
    ["is in a worker that throws", "collected", (worker) => worker.call("crash")],
    ["is released just before its worker is terminated", "released", async (worker) => {
      await worker.call("release");
      worker.terminate();
    }],
  ];
  for (const [name, reason, end] of endings) {
    const options = name.endsWith("throws") ? onServers("the worker lives on") : needsWorkers;
    it(
      `brings DOWN when it is the last and ${name}`,
      options,
      () =>
        withThreads(1, async (worker) => {
          const handle = await heldBy(worker);
          await worker.call("collect");
          await handle.assertUp();
          await end(worker);
          await handle.assertDown(reason);
        }),
    );
  }

  it(
    "counts after an error that its worker survives",
    onlyIf(inBrowser, "the worker dies"),
    () =>
      withThreads(1, async (worker) => {
        const handle = await heldBy(worker);
        await worker.call("crash");
        await handle.assertUp();
        await worker.call("release");
        await handle.assertDown("released");
      }),
  );

  it(
    "brings no DOWN while the original lives",
    needsWorkers,
    () =>
      withThreads(1, async (worker) => {
        const { strong, weak } = weakRef();
        await worker.call("adopt", strong.share());
        await worker.call("release");
        await kill(worker);
        assert(weak.active);
        strong.release();
        assert(!weak.active);
      }),
  );

  it(
    "is covered by a ticket in flight while every other copy goes",
    needsWorkers,
    () =>
      withThreads(2, async (a, b) => {
        const handle = await heldBy(a);
        const ticket = await a.call("share");
        await a.call("release");
        await kill(a);
        await handle.assertUp();
        await b.call("adopt", ticket);
        await b.call("release");
        await handle.assertDown("released");
      }),
  );

  it(
    "counts after the worker that passed it on is terminated",
    needsWorkers,
    () =>
      withThreads(2, async (a, b) => {
        const handle = await heldBy(a);
        await b.call("adopt", await a.call("share"));
        await kill(a);
        await handle.assertUp();
        b.terminate();
        await handle.assertDown("collected");
      }),
  );

  it(
    "has all its tickets counted though its worker dies right after",
    needsWorkers,
    () =>
      withThreads(1, async (worker) => {
        const handle = await heldBy(worker);
        const tickets: MessagePort[] = await worker.call("shareMany", 300);
        worker.terminate();
        // The news of the death and the reports pile up behind this thread.
        for (const end = Date.now() + 100; Date.now() < end;);
        const last = tickets.pop()!;
        await Promise.all(tickets.map(async (ticket) => (await adopt(ticket)).release()));
        await handle.assertUp();
        const copy = await adopt(last);
        await handle.assertUp();
        copy.release();
        await until(() => !handle.weak.active);
      }),
  );

  it(
    "goes with a worker that dies before it adopts",
    onServers("ports have no close event"),
    () =>
      withThreads(1, async (worker) => {
        const { strong, weak } = weakRef();
        await worker.call("ignore", strong.share());
        strong.release();
        worker.terminate();
        await until(() => !weak.active);
        assertEquals((await weak.down).reason, "collected");
      }),
  );

  it(
    "counts while its worker blocks for seconds",
    needsWorkers,
    () =>
      withThreads(1, async (worker) => {
        const handle = await heldBy(worker);
        await worker.call("block", 2500);
        await handle.assertUp();
        await worker.call("release");
        await handle.assertDown("released");
      }),
  );

  for (const obstacle of ["hideLocks", "refuseLocks", "changeOrigin"]) {
    it(
      `counts until it is released where no Web Lock can be had: ${obstacle}`,
      onlyIf(inBrowser, "only browsers need the locks"),
      () =>
        withThreads(1, async (worker) => {
          await worker.call(obstacle);
          const handle = await heldBy(worker);
          await worker.call("block", 100);
          await handle.assertUp();
          await worker.call("release");
          await handle.assertDown("released");
        }),
    );
  }

  it(
    "can be released twice, and then not shared",
    needsWorkers,
    () =>
      withThreads(1, async (worker) => {
        const handle = await heldBy(worker);
        await worker.call("releaseAndKeep");
        await worker.call("releaseAndKeep");
        await assertRejects(() => worker.call("share"), Error, "it was released");
        await handle.assertDown("released");
      }),
  );

  it(
    "still works, and brings no DOWN, after a cancellation",
    needsWorkers,
    () =>
      withThreads(2, async (a, b) => {
        const handle = await heldBy(a);
        assert(handle.weak.cancel());
        if (inBrowser) {
          await until(async () => !(await global.navigator.locks.query()).pending.length);
        }
        await handle.assertUp();
        assertEquals(await b.call("adopt", await a.call("share")), handle.weak.id);
        await a.call("release");
        await kill(b);
        await handle.assertUp();
      }),
  );
});

describe("A handle made in a worker", () => {
  it(
    "goes down there when its last copy is released here",
    needsWorkers,
    () =>
      withThreads(1, async (worker) => {
        const ticket = await worker.call("create");
        const copy = await adopt(ticket);
        ticket.close();
        await fullCollection();
        assertEquals(await worker.call("downs", 0), []);
        copy.release();
        const [down, ...more] = await worker.call("downs", 1);
        assertEquals([down.id, down.reason, more], [copy.id, "released", []]);
      }),
  );

  it(
    "has copies and tickets that still work after that worker ends",
    needsWorkers,
    () =>
      withThreads(1, async (worker) => {
        using copy = await adopt(await worker.call("create"));
        const ticket = await worker.call("create");
        await kill(worker);
        using next = await adopt(copy.share());
        using late = await adopt(ticket);
        assert(next.id === copy.id && late.id !== copy.id);
      }),
  );
});
