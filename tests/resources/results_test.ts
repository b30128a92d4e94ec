// Streams and iterators that `use` hands back unfinished.
import { describe, it } from "@std/testing/bdd";
import { assert, assertEquals, assertRejects, assertStrictEquals } from "@std/assert";
import { assertThrows } from "@std/assert";
import { deferred } from "../support/deferred.ts";
import { collectTill, fullCollection, garbage, keep, nextJob, until } from "../support/gc.ts";
import { builtin, global, onlyIf, onServer, runtime } from "../support/runtime.ts";
import { closingSlowly, disposeAsync, failWith } from "./support.ts";
import { needsFinalizers, recording, watched } from "./support.ts";

const needsWebStreams = onlyIf(global.ReadableStream, "no web streams");
const needsNodeStreams = onlyIf(onServer, "no Node streams");

function hasByteStreams(): boolean {
  try {
    return !!new global.ReadableStream({ type: "bytes" });
  } catch {
    return false;
  }
}

/** Calls `use` on a new resource, and releases that resource straight afterwards. */
function released<R>(work: (value: unknown) => R, value: unknown = "a") {
  const { cleaner, closed } = recording<unknown>();
  const resource = cleaner.own(value);
  const result = resource.use(work);
  resource.release();
  return { result, isOpen: () => closed.length === 0, cleaner };
}

function* twoItems(): Generator<number, void> {
  yield 1;
  yield 2;
}

async function* twoItemsLater(): AsyncGenerator<number, void> {
  yield await 1;
  yield await 2;
}

function chunks(items: unknown[], type?: "bytes"): ReadableStream {
  function pull(controller: ReadableByteStreamController): void {
    if (items.length > 0) controller.enqueue(items.shift() as Uint8Array<ArrayBuffer>);
    else controller.close();
  }
  return new global.ReadableStream({ type, pull }, { highWaterMark: 0 });
}

describe("An async iterable from use keeps the value open", () => {
  const hasIterables = onlyIf(Symbol.asyncIterator, "no async iterables");
  it("until its iterator is done, even if only that is kept", hasIterables, async () => {
    const { cleaner, closed } = recording<unknown>();
    function iterate(): AsyncIterator<number> {
      const resource = cleaner.own("a");
      const iterable = resource.use(() => ({ [Symbol.asyncIterator]: () => twoItemsLater() }));
      resource.release();
      return iterable[Symbol.asyncIterator]();
    }
    const iterator = iterate();
    await fullCollection();
    assertEquals([(await iterator.next()).value, closed.length], [1, 0]);
    await iterator.return!();
    assertEquals(closed.length, 1);
  });

  it("until readline has given all lines, also as events", needsNodeStreams, async () => {
    const lines = () =>
      builtin("readline").createInterface({ input: builtin("stream").Readable.from(["a\nb\n"]) });
    const iterated = released(lines);
    assert(iterated.isOpen());
    const seen = [];
    for await (const line of iterated.result) seen.push(line);
    assertEquals([seen, iterated.isOpen()], [["a", "b"], false]);
    const heard = released(lines);
    assert(heard.isOpen());
    await builtin("events").once(heard.result, "close");
    assert(!heard.isOpen());
  });
});

describe("An iterator from use keeps the value open", () => {
  it("until it is done, and is the same object", () => {
    const iterator = twoItems();
    const { result, isOpen } = released(() => iterator);
    assertStrictEquals(result, iterator);
    assertEquals(Array.from(result, isOpen), [true, true]);
    assertEquals([isOpen(), Object.keys(result)], [false, []]);
  });

  it("also if it is async, or comes from a promise", async () => {
    const { result, isOpen } = released(() => Promise.resolve(twoItemsLater()));
    const seen = [];
    for await (const item of await result) seen.push([item, isOpen()]);
    assertEquals([seen, isOpen()], [[[1, true], [2, true]], false]);
  });

  it("until it is closed, even before its first step, or has failed", async () => {
    const [closed, thrown] = [released(twoItems), released(twoItems)];
    const failed = released(() => ({ next: () => Promise.reject(new Error("a")), return() {} }));
    assertEquals([closed, thrown, failed].map(({ isOpen }) => isOpen()), [true, true, true]);
    closed.result.return();
    assertThrows(() => thrown.result.throw(new Error("a")), Error, "a");
    await assertRejects(() => failed.result.next(), Error, "a");
    assertEquals([closed, thrown, failed].map(({ isOpen }) => isOpen()), [false, false, false]);
  });

  it("through a finally block that yields", () => {
    const { result, isOpen } = released(function* () {
      try {
        yield 1;
      } finally {
        yield 2;
      }
    });
    assertEquals([result.next().value, result.return().value, isOpen()], [1, 2, true]);
    assertEquals([result.next().done, isOpen()], [true, false]);
  });

  it("until a step that return overtook has settled", async () => {
    const step = deferred<void>();
    const { result, isOpen } = released(() => ({ next: () => step.promise, return() {} }));
    const pending = result.next();
    result.return();
    assert(isOpen());
    step.resolve();
    await pending;
    assert(!isOpen());
  });

  it("for each resource that has returned it, unless it was done by then", () => {
    const inner = released(twoItems);
    const outer = released(() => inner.result);
    assertEquals([...outer.result].length, 2);
    const late = released(() => inner.result);
    assertEquals([inner.isOpen(), outer.isOpen(), late.isOpen()], [false, false, false]);
  });

  it("although the resource is forgotten", needsFinalizers, async () => {
    const { cleaner, closed } = recording();
    const iterator = (() => cleaner.own("a").use(twoItems))();
    await fullCollection();
    assertEquals([[...closed], [...iterator]], [[], [1, 2]]);
    await collectTill(() => closed.length > 0);
  });
});

describe("A web stream from use keeps the value open", () => {
  it("until it has ended, and reads nothing ahead", needsWebStreams, async () => {
    const items = [1, 2];
    const { result, isOpen } = released(() => chunks(items));
    await nextJob();
    assertEquals([items.length, result.locked], [2, false]);
    const reader = result.getReader();
    assertEquals([(await reader.read()).value, (await reader.read()).value], [1, 2]);
    assert(isOpen() && (await reader.read()).done);
    await until(() => !isOpen());
  });

  it("and stays a byte stream", onlyIf(hasByteStreams(), "no byte streams"), async () => {
    const { result, isOpen } = released(() => chunks([new Uint8Array([1, 2, 3])], "bytes"));
    const reader = result.getReader({ mode: "byob" });
    const read = async () => Array.from((await reader.read(new Uint8Array(2))).value ?? []);
    assertEquals([await read(), await read(), await read()], [[1, 2], [3], []]);
    await until(() => !isOpen());
  });

  it("until its cancel has finished", needsWebStreams, async () => {
    const cancel = deferred<void>();
    const { result, isOpen } = released(() => new ReadableStream({ cancel: () => cancel.promise }));
    const cancelled = result.cancel();
    await nextJob();
    assert(isOpen());
    cancel.resolve();
    await cancelled;
    await until(() => !isOpen());
  });

  it("until it has failed, though nobody reads it", needsWebStreams, async () => {
    const start = deferred<void>();
    const { result, isOpen } = released(() => new ReadableStream({ start: () => start.promise }));
    assert(isOpen());
    start.reject(new Error("a"));
    await until(() => !isOpen());
    await assertRejects(() => result.getReader().read(), Error, "a");
  });

  it("until all is written and it is closed", needsWebStreams, async () => {
    const seen: unknown[] = [];
    const note = (chunk: unknown = "end") => void seen.push([chunk, isOpen()]);
    const { result, isOpen } = released(() =>
      new WritableStream({ write: note, close: () => nextJob().then(note) })
    );
    const writer = result.getWriter();
    await Promise.all([writer.write(1), writer.close()]);
    await until(() => !isOpen());
    assertEquals(seen, [[1, true], ["end", true]]);
  });
});

describe("A Node stream from use keeps the value open", () => {
  it("until it has ended, and does not start it", needsNodeStreams, async () => {
    for (const autoDestroy of [true, false]) {
      const stream = builtin("stream").Readable.from([1, 2], { autoDestroy });
      const { result, isOpen } = released(() => stream);
      await nextJob();
      assertEquals([result === stream, stream.readableFlowing, isOpen()], [true, null, true]);
      stream.resume();
      await until(() => !isOpen());
    }
  });

  it("until both of its sides are done", needsNodeStreams, async () => {
    const { result, isOpen } = released(() => new (builtin("stream").PassThrough)().end("a"));
    await until(() => result.writableFinished);
    assert(isOpen());
    result.resume();
    await until(() => !isOpen());
  });

  it("until it is destroyed or fails, and hides no error", needsNodeStreams, async () => {
    const { Readable } = builtin("stream");
    const [destroyed, failed] = [1, 2].map(() => released(() => new Readable({ read() {} })));
    destroyed.result.destroy();
    assertThrows(() => failed.result.emit("error", new Error("a")), Error, "a");
    await until(() => !destroyed.isOpen() && !failed.isOpen());
    assert(!released(() => destroyed.result).isOpen());
  });

  it("until its pipe into the standard output is over", needsNodeStreams, async () => {
    const source = new (builtin("stream").PassThrough)();
    assert(!released(() => global.process.stderr).isOpen());
    const { isOpen } = released(() => source.pipe(global.process.stdout));
    assert(isOpen());
    source.end();
    await until(() => !isOpen());
  });
});

describe("A result does not keep the value open", () => {
  it("if it is finished, or cannot be closed", () => {
    const revocable = Proxy.revocable({}, {});
    const remote = new Proxy({}, { get: (_, key) => key === "then" ? undefined : () => {} });
    const strict = new Proxy({}, { has: () => failWith("no such name") });
    for (const result of [[1].values(), new Map(), null, "next", remote, strict, revocable]) {
      assert(!released(() => result).isOpen());
    }
  });

  it("if it is the value, or a property of the value", needsNodeStreams, () => {
    const socket = new (builtin("stream").PassThrough)();
    const stdout = chunks([]);
    class Child {
      get stdin(): never {
        return failWith("not piped");
      }
      get stdout(): ReadableStream {
        return stdout;
      }
    }
    assert(!released(() => socket.setEncoding("utf8"), socket).isOpen());
    assert(!released(() => socket, { socket }).isOpen());
    assert(!released(() => socket, { stdio: [null, socket] }).isOpen());
    assert(!released(() => stdout, new Child()).isOpen() && !stdout.locked);
  });

  const results: Record<string, () => object> = {
    "an iterator": twoItems,
    "a frozen iterator": () => Object.freeze(twoItems()),
    ...global.ReadableStream && { "a web stream": () => chunks([1]) },
    ...onServer && { "a Node stream": () => builtin("stream").Readable.from([1]) },
  };
  for (const [name, work] of Object.entries(results)) {
    it(`once it is collected, and not before: ${name}`, needsFinalizers, async () => {
      const { cleaner, closed } = recording({ discard: failWith });
      const resource = cleaner.own("a");
      const holder = [(() => resource.use(work))()];
      resource.release();
      await fullCollection();
      assertEquals([closed, holder.length], [[], 1]);
      garbage(() => holder.pop()!);
      await collectTill(() => closed.length > 0);
    });
  }

  const canForceGc = onlyIf(runtime === "deno" || runtime === "node", "needs an exact collector");
  it("if it is forgotten, while a caller waits for its parent's room", canForceGc, async () => {
    const pool = recording({ limit: 1 }).cleaner;
    const parent = pool.own("lease");
    const child = recording().cleaner.own("cursor", { parent });
    garbage(() => child.use(twoItems));
    parent.release();
    (await pool.open(() => "next")).release();
    keep(child);
  });
});

describe("await using does not wait for a result", () => {
  it("that its own function returns", async () => {
    const { cleaner, closed } = recording();
    async function items(): Promise<Generator<number>> {
      await using resource = cleaner.own("a");
      return resource.use(twoItems);
    }
    const iterator = await items();
    assertEquals([[...closed], [...iterator], closed], [[], [1, 2], ["a"]]);
  });

  it("of a descendant, but does wait for all other work", async () => {
    const { cleaner, closed, closing } = closingSlowly();
    const parent = cleaner.own("parent");
    const child = cleaner.own("child", { parent });
    const [reader, sibling] = ["reader", "sibling"].map((v) => cleaner.own(v, { parent: child }));
    const work = deferred<Generator<number>>();
    const iterator = reader.use(() => work.promise);
    const disposal = watched(disposeAsync(parent));
    work.resolve(twoItems());
    await nextJob();
    assertEquals(disposal.state, "pending");
    closing.sibling.resolve();
    await nextJob();
    assertEquals([disposal.state, closed], ["resolved", ["sibling"]]);
    await disposeAsync(child);
    assertEquals([[...await iterator], closed], [[1, 2], ["sibling", "reader"]]);
    keep(sibling);
  });

  it("and a later error of close goes to onError", async () => {
    const errors: unknown[] = [];
    const { cleaner } = recording({ close: failWith, onError: (_, value) => errors.push(value) });
    const resource = cleaner.own("a");
    const iterator = resource.use(twoItems);
    await disposeAsync(resource);
    assertEquals([[...iterator], errors], [[1, 2], ["a"]]);
  });
});

it("disown refuses a resource that is in use or has a result, and changes nothing", async () => {
  const { cleaner, closed } = recording();
  const resource = cleaner.own("a");
  const assertRefused = () => void assertThrows(() => resource.disown(), Error, "it is in use");
  resource.use(assertRefused);
  const pending = resource.use(() => Promise.resolve(twoItems()));
  assertRefused();
  const iterator = await pending;
  assertRefused();
  assertEquals([[...iterator], cleaner.used], [[1, 2], 1]);
  assertEquals([resource.disown(), closed], ["a", []]);
});
