import { describe, it } from "@std/testing/bdd";
import { assert, assertEquals, assertRejects, assertThrows } from "@std/assert";
import { adopt, weakRef } from "@weak/ref";
import {
  collected,
  collectTill,
  fullCollection,
  garbage,
  keep,
  nextJob,
  until,
} from "../../support/gc.ts";
import { assertHeapRecovers, canWeighHeap } from "../../support/heap_growth.ts";
import { inbox } from "../../support/inbox.ts";
import { trackPorts } from "../../support/ports.ts";
import { needsProcesses, runProgram } from "../../support/programs.ts";
import { fixture, global, inBrowser, onlyIf, runtime, wrong } from "../../support/runtime.ts";

const needsTransfer = onlyIf(runtime !== "workerd", "no port can be transferred");

describe("A ticket", () => {
  it("becomes a copy whose last release delivers before it returns", async () => {
    const { owner, reasons } = inbox();
    const { strong } = weakRef(owner);
    const first = await adopt(strong.share());
    const second = await adopt(first.share());
    assertEquals([first.id, second.id], [strong.id, strong.id]);
    for (const copy of [strong, first, first]) copy.release();
    assertEquals(reasons(), []);
    second.release();
    assertEquals(reasons(), ["released"]);
  });

  it("counts while it is not adopted, even if it is forgotten", async () => {
    const { strong, weak } = weakRef();
    const ticket = strong.share();
    strong.release();
    await fullCollection();
    assert(weak.active);
    const copies = [await adopt(ticket)];
    await collected(garbage(() => copies.pop()!));
    await collectTill(() => !weak.active);
    assertEquals((await weak.down).reason, "collected");
  });

  it(
    "stops counting when it is closed",
    onlyIf(!inBrowser, "ports have no close event"),
    async () => {
      const { strong, weak } = weakRef();
      const ticket = strong.share();
      strong.release();
      ticket.close();
      await until(() => !weak.active);
      assertEquals((await weak.down).reason, "collected");
    },
  );

  it("cannot be made after release", () => {
    const { strong } = weakRef();
    strong.release();
    assertThrows(() => strong.share(), TypeError, "it was released");
  });

  it("can be made and adopted before and after a cancellation", needsTransfer, async () => {
    const { owner, downs } = inbox();
    for (const shareFirst of [true, false]) {
      const { strong, weak } = weakRef(owner);
      const early = shareFirst && strong.share();
      weak.cancel();
      await fullCollection();
      using copy = await adopt(early || strong.share());
      using next = await adopt(copy.share());
      assertEquals(next.id, weak.id);
      strong.release();
    }
    assertEquals(downs, []);
  });

  it("is refused the second time, and can then do the copy no harm", async () => {
    const { strong, weak } = weakRef();
    const ticket = strong.share();
    strong.release();
    const adopting = adopt(ticket);
    await assertRejects(() => adopt(ticket), TypeError, "already used");
    const copy = await adopting;
    await assertRejects(() => adopt(ticket), TypeError, "already used");
    ticket.close();
    await fullCollection();
    assert(weak.active);
    copy.release();
  });

  it("is told from other values and ports without hanging", needsTransfer, async () => {
    for (const value of [undefined, null, "ticket", {}]) {
      await assertRejects(() => adopt(wrong(value)), TypeError, "not a ticket");
    }
    const channels = Array.from({ length: 4 }, () => new MessageChannel());
    channels[1].port2.postMessage({ id: "x" });
    channels[2].port2.postMessage(null);
    channels[3].port1.close();
    const { strong, weak } = weakRef();
    const sentAway = strong.share(), { port1: from, port2: to } = new MessageChannel();
    from.postMessage(sentAway, [sentAway]);
    const ticket = await new Promise<MessagePort>((resolve) =>
      to.onmessage = (event) => resolve(event.data)
    );
    keep(from.close(), to.close());
    await Promise.all(
      [sentAway, ...channels.map(({ port1 }) => port1)]
        .map((port) => assertRejects(() => adopt(port), TypeError, "not a ticket")),
    );
    channels[1].port2.postMessage("again");
    await assertRejects(() => adopt(channels[1].port1), TypeError, "not a ticket");
    for (const { port1, port2 } of channels) keep(port1.close(), port2.close());
    (await adopt(ticket)).release();
    strong.release();
    assert(!weak.active);
  });

  it(
    "is waited for while other tickets are being adopted",
    onlyIf(inBrowser, "a ticket's handshake is never late"),
    async () => {
      const { strong, weak } = weakRef();
      const ticket = strong.share();
      const handshake = await new Promise((resolve) => ticket.onmessage = (e) => resolve(e.data));
      const { port1: slowTicket, port2 } = new MessageChannel();
      const adopted = adopt(slowTicket);
      // Sixty ticks outlast the usual timeout, which is forty.
      for (let tick = 0; tick < 60; tick++) {
        await new Promise((resolve) => setTimeout(resolve, 25));
        (await adopt(strong.share())).release();
      }
      port2.postMessage(handshake);
      (await adopted).release();
      strong.release();
      assert(!weak.active);
    },
  );

  it("leaves nothing behind once its monitor has ended", canWeighHeap, async () => {
    // What a shared handle could leave is large, so a few thousand stand out from the noise.
    async function shareAndCancel(count: number) {
      for (let i = 1; i <= count; i++) {
        const { strong, weak } = weakRef();
        strong.share().close();
        weak.cancel();
        if (i % 100 === 0) await nextJob(); // Lets the closed ports go.
      }
    }
    await shareAndCancel(500); // Loads and compiles the runtime's code for ports.
    await assertHeapRecovers(() => shareAndCancel(2000));
  });

  it("leaves no port open at home after a cancellation", () => {
    const ports = trackPorts();
    try {
      const { strong, weak } = weakRef();
      const tickets = [strong.share()];
      assertEquals(ports.open.size, 1);
      weak.cancel();
      tickets.push(strong.share());
      assertEquals(ports.open.size, 0);
      for (const ticket of tickets) ticket.close();
    } finally {
      ports.stop();
    }
  });

  it("is the only thing that opens a channel", () => {
    const { MessageChannel } = global;
    global.MessageChannel = undefined;
    try {
      const { strong, weak } = weakRef();
      strong.release();
      assert(!weak.active);
    } finally {
      global.MessageChannel = MessageChannel;
    }
  });

  const endings = {
    outstandingCopies: ["ended"],
    copyInUnreferencedWorker: ["held exit"],
    copyInWorkerThatEnds: ["held collected"],
    foreignPorts: ["refused", "refused"],
  };
  for (const [scenario, expected] of Object.entries(endings)) {
    const hangs = !needsProcesses.ignore && scenario === "copyInWorkerThatEnds" &&
      global.process.env.DENO_COVERAGE_DIR;
    const options = hangs
      ? onlyIf(false, "under coverage no worker ends by itself")
      : needsProcesses;
    it(`keeps no process or thread running: ${scenario}`, options, () => {
      const { code, lines, stderr } = runProgram(fixture("program"), [scenario]);
      assertEquals([code, lines, stderr], [0, expected, ""]);
    });
  }
});
