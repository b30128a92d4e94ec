import { describe, it } from "@std/testing/bdd";
import { assert, assertEquals, assertThrows } from "@std/assert";
import { collectUntil, type Down, weakRef } from "@weak/ref";
import { connectedChannel } from "../support/channels.ts";
import { dropped, until } from "../support/gc.ts";
import { needsPages, pageOf, withFrame } from "../support/pages.ts";
import { global, onlyIf } from "../support/runtime.ts";
import { needsWorkers, withThreads } from "../support/threads.ts";

function receive(port: MessagePort | BroadcastChannel): Down<unknown>[] {
  const downs: Down<unknown>[] = [];
  port.onmessage = (event: MessageEvent) => downs.push(event.data);
  return downs;
}

const has = (name: string) => onlyIf(name in global, `no ${name}`);

const pairs = {
  MessagePort() {
    const { port1, port2 } = new MessageChannel();
    return [port1, port2];
  },
  BroadcastChannel: () => [new BroadcastChannel("owners"), new BroadcastChannel("owners")],
};

describe("An owner with postMessage", () => {
  for (const [name, open] of Object.entries(pairs)) {
    it(`gets DOWN as a ${name}, and is ignored once closed`, has(name), async () => {
      const [owner, other] = open();
      const downs = receive(other);
      const late = weakRef(owner);
      try {
        dropped(() => weakRef(owner, { data: new Map([[1, 2]]) }));
        await collectUntil(() => downs.length > 0);
        assertEquals([downs[0].reason, downs[0].data], ["collected", new Map([[1, 2]])]);
      } finally {
        owner.close();
        other.close();
      }
      late.strong.release();
      assertEquals((await late.weak.down).reason, "released");
    });
  }

  it(
    "gets DOWN as a Worker, and is ignored once terminated",
    needsWorkers,
    () =>
      withThreads(1, async (worker) => {
        const first = weakRef(worker.raw, { data: 1 }), late = weakRef(worker.raw);
        first.strong.release();
        assertEquals(await worker.call("downs", 1), [await first.weak.down]);
        worker.terminate();
        late.strong.release();
        assert(!late.weak.active);
      }),
  );

  it(
    "hears no id twice from different threads",
    needsWorkers,
    () =>
      withThreads(3, async (...workers) => {
        const channel = await connectedChannel("ids");
        const downs = receive(channel);
        try {
          for (const worker of workers) await worker.call("report", 50, "ids");
          await until(() => downs.length === 150);
          assertEquals(new Set(downs.map((down) => down.id)).size, 150);
        } finally {
          channel.close();
        }
      }),
  );

  it("is refused data that cannot be cloned, which a function may have", () => {
    const data = { fn() {} };
    assertThrows(() => weakRef({ postMessage() {} }, { data }), TypeError, "cannot be cloned");
    assert(weakRef(() => {}, { data }).weak.cancel());
  });

  it(
    "is refused as a Window of another origin, which a function can name",
    needsPages,
    () =>
      withFrame(pageOf("holder", "localhost"), async () => {
        const foreign = global.frames[0];
        assertThrows(() => weakRef(foreign), TypeError, "(down) => frame.postMessage(down, ");
        const heard = new Promise<MessageEvent>((resolve) => global.onmessage = resolve);
        const { strong } = weakRef(global.window);
        strong.release();
        assertEquals((await heard).data.id, strong.id);
      }),
  );

  it("passes on any other error", () => {
    const { strong } = weakRef({ postMessage: () => JSON.parse("{") });
    assertThrows(() => strong.release(), SyntaxError);
  });
});
