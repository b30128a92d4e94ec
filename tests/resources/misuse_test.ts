import { describe, it } from "@std/testing/bdd";
import { assert, assertEquals, assertRejects, assertThrows } from "@std/assert";
import { Cleaner, weakRef } from "@weak/ref";
import { wrong } from "../support/runtime.ts";
import { failWith, needsFinalizers, recording } from "./support.ts";

type Case = [options: unknown, error: ErrorConstructor, text: string];

const close = () => {};

describe("new Cleaner", () => {
  const cases: Case[] = [
    [undefined, TypeError, "close must be a function, not undefined"],
    [{}, TypeError, "close must be a function, not undefined"],
    [{ close, limit: "9" }, TypeError, 'limit must be a number above 0, not "9"'],
    [{ close, limit: 0 }, RangeError, "limit must be a number above 0, not 0"],
    [{ close, limit: NaN }, RangeError, "limit must be a number above 0, not NaN"],
    [{ close, atExit: 1 }, TypeError, "atExit must be a boolean, not 1"],
    [{ close, onForgotten: true }, TypeError, "onForgotten must be a function, not true"],
    [{ close, discard: null }, TypeError, "discard must be a function, not null"],
    [{ close, onError: "log" }, TypeError, 'onError must be a function, not "log"'],
    [{ close, forceGc: 0 }, TypeError, "forceGc must be a boolean, not 0"],
  ];
  for (const [options, type, text] of cases) {
    it(`says that ${text}, and shows the right call`, () => {
      assertThrows(() => new Cleaner(wrong(options)), type, `${text}; write new Cleaner({ close`);
    });
  }

  it("takes an undefined option as its default, and reads the options once", () => {
    const closed: unknown[] = [];
    const options = {
      close: (value: string): unknown => closed.push(value),
      limit: undefined,
      atExit: undefined,
      onForgotten: undefined,
    };
    const cleaner = new Cleaner(options);
    options.close = failWith;
    cleaner.own("a", { cost: undefined, parent: undefined }).release();
    assertEquals(closed, ["a"]);
  });
});

describe("own and open", () => {
  const cases: Case[] = [
    [{ cost: "1" }, TypeError, 'cost must be a finite number of 0 or more, not "1"'],
    [{ cost: -1 }, RangeError, "cost must be a finite number of 0 or more, not -1"],
    [{ cost: NaN }, RangeError, "cost must be a finite number of 0 or more, not NaN"],
    [{ cost: Infinity }, RangeError, "cost must be a finite number of 0 or more, not Infinity"],
    [{ strong: 1 }, TypeError, "strong must be a boolean, not 1"],
    [{ parent: {} }, TypeError, "parent must be a Resource, not an object"],
    [{ parent: Promise.resolve() }, TypeError, "parent must be a Resource, not a promise"],
    [{ parent: null }, TypeError, "parent must be a Resource, not null"],
  ];
  for (const [options, type, text] of cases) {
    it(`say that ${text}, and take nothing over`, async () => {
      const { cleaner, closed } = recording();
      const make = () => failWith("make was called");
      assertThrows(() => cleaner.own("a", wrong(options)), type, `${text}; write cleaner.own(`);
      const opening = cleaner.open(make, wrong(options));
      await assertRejects(() => opening, type, `${text}; write cleaner.open(`);
      assertEquals([closed, cleaner.used], [[], 0]);
    });
  }

  it("refuse the handle of a weakRef as a parent", needsFinalizers, () => {
    const parent = wrong(weakRef().strong);
    assertThrows(() => recording().cleaner.own("a", { parent }), TypeError, "must be a Resource");
  });
});

describe("open", () => {
  const { cleaner } = recording();

  it("refuses a value in place of make, and points to own", async () => {
    await assertRejects(() => cleaner.open(wrong(7)), TypeError, "or cleaner.own(value)");
  });

  it("refuses what is no signal", async () => {
    const open = (options: unknown) => () => cleaner.open(() => "a", wrong(options));
    await assertRejects(open({ signal: {} }), TypeError, "AbortSignal, not an object; write");
    assertEquals(cleaner.used, 0);
  });
});

it("drain refuses bad options", async () => {
  const drain = (options: unknown) => () => recording().cleaner.drain(wrong(options));
  await assertRejects(drain(5), TypeError, "options must be an object, not 5");
  await assertRejects(drain({ signal: {} }), TypeError, "AbortSignal, not an object; write");
  await assertRejects(drain({ aborted: false }), TypeError, "the options are { signal }");
});

it("use refuses what is no function, and postpones nothing", () => {
  const { cleaner, closed } = recording();
  const resource = cleaner.own("a");
  assertThrows(() => resource.use(wrong(1)), TypeError, "1 is not a function; write resource.use(");
  resource.release();
  assertEquals(closed, ["a"]);
});

it("A method of a cleaner or resource that has lost its object shows the right call", async () => {
  const { cleaner } = recording();
  const { own, open } = cleaner;
  const resource = cleaner.own("a");
  const { use, release } = resource;
  assertThrows(() => own("b"), TypeError, "as in cleaner.own(value)");
  await assertRejects(() => open(() => "b"), TypeError, "as in cleaner.open(make)");
  assertThrows(() => use(close), TypeError, "as in resource.use(");
  assertThrows(() => release(), TypeError, "as in resource.release()");
  assert(resource.value === "a" && cleaner.used === 1);
});
