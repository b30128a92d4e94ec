import { describe, it } from "@std/testing/bdd";
import { assert, assertEquals, assertRejects, assertThrows } from "@std/assert";
import { RefError, type Resource } from "@weak/ref";
import { deferred } from "../support/deferred.ts";
import { collectTill, garbage, keep, nextJob } from "../support/gc.ts";
import { catchingUncaught, closingSlowly, disposeAsync } from "./support.ts";
import { failWith, forget, messagesOf, needsFinalizers, recording, watched } from "./support.ts";

describe("Releasing a parent", () => {
  it("releases its open children first, newest first, each with its own", () => {
    const { cleaner, closed } = recording();
    const parent = cleaner.own("parent");
    const [a, b, c] = ["a", "b", "c"].map((name) => cleaner.own(name, { parent }));
    for (const name of ["a1", "a2"]) keep(cleaner.own(name, { parent: a }));
    cleaner.own("c1", { parent: c });
    b.release();
    parent.release();
    assertEquals([closed, cleaner.used], [["b", "c1", "c", "a2", "a1", "a", "parent"], 0]);
    assertThrows(() => a.value, RefError, "it or its parent was released");
  });

  it("reaches the children of another cleaner", () => {
    const databases = recording({ close: () => assertEquals(statements.closed, [1]) });
    const statements = recording<number>();
    const parent = databases.cleaner.own("database");
    statements.cleaner.own(1, { parent, cost: 10 });
    assertEquals([databases.cleaner.used, statements.cleaner.used], [1, 10]);
    parent.release();
    assertEquals([databases.closed, statements.cleaner.used], [["database"], 0]);
  });

  it("counts a child as made when its value is", async () => {
    const { cleaner, closed } = recording();
    const parent = cleaner.own("parent");
    const slow = cleaner.open(() => Promise.resolve("slow"), { parent });
    const quick = cleaner.own("quick", { parent });
    const children = [quick, await slow];
    parent.release();
    assertEquals(closed, ["slow", "quick", "parent"]);
    keep(children);
  });

  it("waits for a child that is in use, and for its async close", async () => {
    const { cleaner, closed, closing } = closingSlowly();
    const parent = cleaner.own("parent");
    const work = deferred<void>();
    const child = cleaner.own("child", { parent });
    void child.use(() => work.promise);
    const disposal = watched(disposeAsync(parent));
    const steps = [() => {}, work.resolve, () => closing.child.resolve()];
    for (const [count, step] of steps.entries()) {
      step();
      await nextJob();
      assertEquals([closed, disposal.state], [["child", "parent"].slice(0, count), "pending"]);
    }
    closing.parent.resolve();
    await nextJob();
    assertEquals([disposal.state, cleaner.used], ["resolved", 0]);
    keep(child);
  });

  it("from the close of its child closes it after that child", () => {
    const log: string[] = [];
    const { cleaner } = recording({
      close(value) {
        parent.release();
        log.push(value);
      },
    });
    const parent = cleaner.own("parent");
    const children = ["a", "b"].map((name) => cleaner.own(name, { parent }));
    children[1].release();
    assertEquals(log, ["a", "b", "parent"]);
  });

  it("throws a child's error after it has closed all the rest", () => {
    const { cleaner, closed } = recording({ close: (value) => value === "b" && failWith(value) });
    const parent = cleaner.own("parent");
    for (const name of ["a", "b"]) cleaner.own(name, { parent });
    assertEquals(assertThrows(() => parent.release(), Error).message, "b");
    assertEquals(closed, ["b", "a", "parent"]);
  });

  it("throws several errors together", () => {
    const { cleaner } = recording({ close: failWith });
    const parent = cleaner.own("parent");
    for (const name of ["a", "b"]) cleaner.own(name, { parent });
    const error = assertThrows(() => parent.release(), Error, "Cannot close 3") as AggregateError;
    assertEquals([error.name, messagesOf(error.errors)], ["AggregateError", ["b", "a", "parent"]]);
  });

  it("by await using throws a child's late error, unless the child is awaited too", () =>
    catchingUncaught(async (errors) => {
      const { cleaner, closing } = closingSlowly();
      const parent = cleaner.own("parent");
      const children = ["a", "b"].map((name) => cleaner.own(name, { parent }));
      const disposals = [parent, children[1]].map((resource) => watched(disposeAsync(resource)));
      for (const name of ["a", "b"]) closing[name].reject(new Error(name));
      await nextJob();
      closing.parent.resolve();
      await nextJob();
      assertEquals([messagesOf(disposals.map(({ state }) => state)), errors], [["a", "b"], []]);
    }));

  it("makes it a parent that is refused, and leaves the value with the caller", async () => {
    const { cleaner, closed } = recording();
    const parent = cleaner.own("parent");
    parent.use(() => {
      parent.release();
      assertThrows(() => cleaner.own("a", { parent }), RefError, "its parent was released");
    });
    const make = () => failWith("make was called");
    await assertRejects(() => cleaner.open(make, { parent }), RefError, "its parent was released");
    assertEquals([closed, cleaner.used], [["parent"], 0]);
  });

  it("rejects an open that waits, whose make is never called", async () => {
    const { cleaner, closed } = recording({ limit: 1 });
    const parent = cleaner.own("parent");
    const opening = cleaner.open(() => failWith("make was called"), { parent });
    parent.release();
    assertEquals([closed, cleaner.used], [["parent"], 0]);
    await assertRejects(() => opening, RefError, "its parent was released");
  });

  it("closes it at once though a child's room went to an open under it", async () => {
    const databases = recording({ close: failWith });
    const { cleaner, closed } = recording({ limit: 1 });
    const parent = databases.cleaner.own("parent");
    const first = cleaner.open(() => Promise.resolve("first"), { parent });
    const second = cleaner.open(() => failWith("make was called"), { parent });
    const child = await first;
    const rejection = assertRejects(() => second, RefError, "its parent was released");
    assertThrows(() => parent.release(), Error, "parent");
    assertEquals([closed, cleaner.used], [["first"], 0]);
    await rejection;
    keep(child);
  });

  for (const ending of ["gives a value", "fails"]) {
    it(`rejects an open in mid-make, and closes after make ${ending}`, async () => {
      const { cleaner, closed } = recording();
      const parent = cleaner.own("parent");
      const made = deferred<string>();
      const opening = cleaner.open(() => made.promise, { parent });
      parent.release();
      await assertRejects(() => opening, RefError, "its parent was released");
      assertEquals(closed, []);
      if (ending === "fails") made.reject(new Error("late"));
      else made.resolve("child");
      await nextJob();
      assertEquals(closed, ending === "fails" ? ["parent"] : ["child", "parent"]);
      assertEquals(cleaner.used, 0);
    });
  }
});

describe("A parent", () => {
  it("stays open when its children are released", () => {
    const { cleaner, closed } = recording();
    const parent = cleaner.own("parent");
    cleaner.own("child", { parent }).release();
    assertEquals([closed, parent.value], [["child"], "parent"]);
  });

  it("that is forgotten stays open while a child is", needsFinalizers, async () => {
    const forgotten: string[] = [];
    const { cleaner, closed } = recording({ onForgotten: (value) => void forgotten.push(value) });
    const children: Resource<string>[] = [];
    await forget(() => {
      const parent = cleaner.own("parent");
      children.push(cleaner.own("child", { parent }));
      return parent;
    });
    assertEquals([closed, children[0].value], [[], "child"]);
    children[0].release();
    assertEquals([closed, forgotten], [["child", "parent"], ["parent"]]);
  });

  it("that is forgotten stays open for an open that waits under it", needsFinalizers, async () => {
    const databases = recording();
    const { cleaner, closed } = recording({ limit: 1 });
    const holder = cleaner.own("holder");
    const openings: Promise<Resource<string>>[] = [];
    await forget(() => {
      const parent = databases.cleaner.own("parent");
      openings.push(cleaner.open(String, { parent }));
      return parent;
    });
    holder.release();
    const child = await openings[0];
    assertEquals([closed, databases.closed], [["holder"], []]);
    child.release();
    assertEquals(databases.closed, ["parent"]);
  });

  it("that holds its child's room blocks the queue until it is released", async () => {
    const { cleaner } = recording({ limit: 2 });
    const parent = cleaner.own("parent");
    const child = watched(cleaner.open(() => "child", { parent, cost: 2 }));
    const opening = cleaner.open(() => "behind");
    const behind = watched(opening);
    await nextJob();
    assertEquals([child.state, behind.state], ["pending", "pending"]);
    parent.release();
    (await opening).release();
    assert(child.state instanceof RefError);
  });

  it("does not keep a forgotten child from closing", needsFinalizers, async () => {
    const { cleaner, closed } = recording();
    const parent = cleaner.own("parent");
    await forget(() => cleaner.own("child", { parent }));
    assertEquals([closed, parent.value], [["child"], "parent"]);
  });

  it("that is forgotten with its children closes last", needsFinalizers, async () => {
    const { cleaner, closed } = recording();
    garbage(() => {
      const parent = cleaner.own("parent");
      return Array.from({ length: 20 }, () => cleaner.own("child", { parent }));
    });
    await collectTill(() => cleaner.used === 0);
    assertEquals(closed.indexOf("parent"), 20);
  });
});

it("A chain of 100,000 parents is released and closed without overflowing the stack", () => {
  const length = 100_000;
  const { cleaner, closed } = recording<number>();
  const chain = [cleaner.own(0)];
  for (let i = 1; i < length; i++) chain.push(cleaner.own(i, { parent: chain[i - 1] }));
  chain[length - 1].use(() => chain[0].release());
  assertEquals(closed.length, length);
  assert(closed.every((value, i) => value === length - 1 - i));
});
