// Interleaves everything at random. The model holds plain records, and the only strong holder of a
// resource is `World.held`, so that forgetting one is real.
import { it } from "@std/testing/bdd";
import { assert, assertEquals, assertThrows } from "@std/assert";
import * as fc from "fast-check";
import { Cleaner, RefError, type Resource } from "@weak/ref";
import { collectTill, forceGc, nextJob } from "../support/gc.ts";
import { global, runtime } from "../support/runtime.ts";
import { catchingUncaught, disposeAsync } from "./support.ts";

const LIMIT = 4;
const CLOSE_STYLES = ["returns", "throws", "resolves", "rejects"] as const;
/** What `close`, `make` and `onForgotten` may do when they call the cleaner again. */
// deno-fmt-ignore
const NESTED_ACTIONS = [
  "own", "open", "use", "release", "discard", "disown", "dispose", "abort", "drain", "handBack",
  "advance",
] as const;

/** What the model knows of a value. It is also the value itself. */
interface Value {
  id: number;
  cleaner: number;
  cost: number;
  closeStyle: typeof CLOSE_STYLES[number];
  parent: Value | undefined;
  strong: boolean;
  stage: "unmade" | "making" | "open" | "closing" | "closed" | "disowned";
  /** Whether its call of `open` has neither called `make` nor been rejected. */
  isQueued?: boolean;
  isDiscarded?: boolean;
  uses: number;
  /** The iterators from `use` that are unfinished and that the program still holds. */
  results: number;
  hasForgottenResult?: boolean;
  hasHandedBack?: boolean;
  wasUsed?: boolean;
  /** Whether the program has released it, aborted its `open`, or let go of it. */
  givenUp?: "released" | "forgotten";
  reportedForgotten?: boolean;
}

class CloseError extends Error {}

function isReleased(value: Value | undefined): boolean {
  return value !== undefined && (value.givenUp === "released" || isReleased(value.parent));
}

function takesCapacity({ stage }: Value): boolean {
  return stage === "making" || stage === "open" || stage === "closing";
}

function* twoSteps(step: () => void): Generator<void> {
  yield step();
  yield step();
}

function pick<T>(items: T[], choice: number): T | undefined {
  return items[choice % Math.max(items.length, 1)];
}

class World {
  readonly values: Value[] = [];
  readonly held = new Map<Value, Resource<Value>>();
  /** Each ends one async `make`, `use` or `close`. */
  readonly unsettled: (() => void)[] = [];
  /** The only strong holder of the iterators that `use` has returned. */
  readonly results: { value: Value; iterator: Generator<void> }[] = [];
  readonly aborts = new Map<Value, () => void>();
  /** What is wrong. An assertion inside a callback would count as that callback's own error. */
  readonly faults: string[] = [];
  /** The errors of `close` that were raised, and those that reached a caller. */
  readonly raised: unknown[] = [];
  readonly caught: unknown[] = [];
  readonly handled: unknown[] = [];
  pendingCalls = 0;
  /** Whether the current action comes straight after a `pause`. */
  isQuiet = false;
  readonly #lastMade = [-1, -1];
  /** The choices for the actions that the next callbacks take. */
  readonly #nestedChoices: number[] = [];
  #callbackDepth = 0;
  readonly #drains: { index: number; isPending: boolean }[] = [];
  readonly #disposals: { value: Value; isPending: boolean }[] = [];
  /** Strong resources that the program has let go of. It finds them again at the end. */
  readonly #dropped = new Map<Value, WeakRef<Resource<Value>>>();
  /** The first has `discard` and `onError`, and the second forces no garbage collection. */
  readonly cleaners = [0, 1].map((index) =>
    new Cleaner<Value>({
      limit: LIMIT,
      close: (value) => this.#close(value, "close"),
      discard: index === 0 ? (value) => this.#close(value, "discard") : undefined,
      onError: index === 0 ? (error, value) => this.#onError(error, value) : undefined,
      forceGc: index === 0,
      onForgotten: (value) => {
        this.#expect(value.givenUp === "forgotten", value, "was reported as forgotten");
        this.#expect(value.stage === "open" && !value.reportedForgotten, value, "reported late");
        value.reportedForgotten = true;
        this.#actInCallback();
      },
    })
  );

  own(choice: number): void {
    const { value, options } = this.#plan(choice);
    try {
      this.held.set(value, this.cleaners[value.cleaner].own(value, options));
      value.stage = "open";
    } catch (error) {
      assert(error instanceof RefError);
    }
    assertEquals(value.stage === "unmade", isReleased(value.parent));
  }

  open(choice: number): void {
    const { value, options } = this.#plan(choice);
    const controller = global.AbortController && new AbortController();
    let hasSettled = false;
    value.isQueued = true;
    this.aborts.set(value, () => {
      if (hasSettled || !controller || value.stage === "open") return;
      value.givenUp = "released";
      controller.abort("aborted");
    });
    const make = this.#make.bind(this, value, choice >> 8);
    const opening = this.cleaners[value.cleaner].open(make, {
      ...options,
      signal: controller?.signal,
    });
    // The closures here outlive the call, and must not hold the parent.
    options.parent = undefined;
    this.#track(
      opening.then(
        (resource) => void this.held.set(value, resource),
        (error) => {
          value.isQueued = false;
          const isExpected = error === "make failed" || (isReleased(value) &&
            (error === "aborted" || error instanceof RefError));
          this.#expect(isExpected, value, `was refused with ${error}`);
        },
      ).then(() => hasSettled = true),
    );
  }

  use(choice: number): void {
    const value = this.#pickHeld(choice);
    if (!value) return;
    const work = (given: Value) => {
      this.#expect(given === value && value.stage === "open", value, "was used while not open");
      value.uses++;
      value.wasUsed = true;
      return this.#later().then(() => value.uses--);
    };
    try {
      this.#track(this.held.get(value)!.use(work));
      assert(!isReleased(value));
    } catch (error) {
      assert(error instanceof RefError && isReleased(value), `${error}`);
    }
  }

  /** Calls `use` with work that returns an iterator, at once or through a promise. */
  handBack(choice: number): void {
    const value = this.#pickHeld(choice >> 1);
    if (!value || isReleased(value)) return;
    const start = () => {
      const iterator = twoSteps(this.#step.bind(this, value));
      value.results++;
      value.hasHandedBack = true;
      return iterator;
    };
    const store = (iterator: Generator<void>) => void this.results.push({ value, iterator });
    if (choice & 1) return store(this.held.get(value)!.use(start));
    value.uses++;
    value.wasUsed = true;
    const work = () => this.#later().then(() => (value.uses--, start()));
    this.#track(this.held.get(value)!.use(work).then(store));
  }

  /** Takes a step with one of the iterators, or closes it. */
  advance(choice: number, method: "next" | "return" = choice & 3 ? "next" : "return"): void {
    const result = this.#takeResult(choice >> 2);
    if (!result) return;
    // The call that finds the end of the iterator may close the value before it returns.
    result.value.results--;
    if (result.iterator[method](undefined).done) return;
    this.#expect(result.value.stage === "open", result.value, "was closed under its iterator");
    result.value.results++;
    this.results.push(result);
  }

  forgetResult(choice: number): void {
    const value = global.FinalizationRegistry && this.#takeResult(choice)?.value;
    if (!value) return;
    value.results--;
    value.hasForgottenResult = true;
  }

  discard(choice: number): void {
    this.release(choice, "discard");
  }

  disown(choice: number): void {
    const value = this.#pickHeld(choice);
    if (!value) return;
    const resource = this.held.get(value)!;
    const children = this.values.filter((other) => other.parent === value);
    if (isReleased(value)) {
      assertThrows(() => resource.disown(), RefError);
    } else if (children.some((child) => child.stage === "open")) {
      assertThrows(() => resource.disown(), Error, "open children");
    } else if (value.uses + value.results > 0) {
      assertThrows(() => resource.disown(), Error, "Cannot disown");
    } else if (value.hasForgottenResult || (value.wasUsed && !this.isQuiet)) {
      return; // The cleaner may not know yet that the use or the iterator is over.
    } else if (children.length === 0 || (this.isQuiet && this.#callbackDepth === 0)) {
      // At other times, a child that has ended may still be waiting for a promise reaction.
      if (children.some((child) => takesCapacity(child) || child.isQueued)) return;
      value.givenUp = "released";
      value.stage = "disowned";
      assert(resource.disown() === value);
    }
  }

  drain(choice: number): void {
    const index = choice & 1;
    const earlier = this.#valuesOf(index);
    const drain = { index, isPending: true };
    this.#drains.push(drain);
    this.#track(
      this.cleaners[index].drain().then(() => {
        drain.isPending = false;
        for (const value of earlier) {
          this.#expect(!takesCapacity(value), value, "outlived a drain");
          this.#expect(!value.isQueued || isReleased(value), value, "still waited after a drain");
        }
      }),
    );
  }

  release(choice: number, method: "release" | "discard" = "release"): void {
    const value = this.#pickHeld(choice);
    if (!value) return;
    if (method === "discard" && !isReleased(value)) value.isDiscarded = true;
    value.givenUp = "released";
    try {
      this.held.get(value)![method]();
    } catch (error) {
      this.#catch(error);
    }
    // A callback can run between the end of a `use` or `close` and the microtask that reports it.
    if (this.#callbackDepth > 0) return;
    const isPostponed = value.uses + value.results > 0 || value.hasForgottenResult ||
      this.values.some((other) => other.parent === value && takesCapacity(other));
    assert(isPostponed || value.stage !== "open");
  }

  dispose(choice: number): void {
    const value = this.#pickHeld(choice);
    if (!value) return;
    value.givenUp = "released";
    const disposal = { value, isPending: true };
    this.#disposals.push(disposal);
    this.#track(
      disposeAsync(this.held.get(value)!).catch((error) => this.#catch(error)).then(() => {
        disposal.isPending = false;
        const isOver = !takesCapacity(value) || this.#hasHandedBack(value);
        this.#expect(isOver && value.uses === 0, value, "outlived await using");
      }),
    );
  }

  forget(choice: number): void {
    const value = this.#pickHeld(choice);
    if (!value || !global.FinalizationRegistry) return;
    if (value.strong) this.#dropped.set(value, new WeakRef(this.held.get(value)!));
    else value.givenUp ??= "forgotten";
    this.held.delete(value);
  }

  abort(choice: number): void {
    pick([...this.aborts.values()], choice)?.();
  }

  settle(choice: number): void {
    if (this.unsettled.length > 0) this.unsettled.splice(choice % this.unsettled.length, 1)[0]();
  }

  /** Makes a later `close`, `make` or `onForgotten` call the cleaner again. */
  nest(choice: number): void {
    this.#nestedChoices.push(choice);
  }

  async collect(): Promise<void> {
    await forceGc();
    await nextJob();
  }

  /**
   * Lets the promise reactions run, after which `used`, `stats` and `drain` must agree with the
   * model.
   */
  async pause(): Promise<void> {
    for (let i = 0; i < 30; i++) await undefined;
    for (const { value, isPending } of this.#disposals) {
      this.#expect(!isPending || this.#isBusy(value), value, "made await using wait for a result");
    }
    this.cleaners.forEach((cleaner, index) => {
      const values = this.#valuesOf(index);
      const count = (test: (value: Value) => unknown) => values.filter(test).length;
      const counted = values.filter(takesCapacity);
      assertEquals(cleaner.used, counted.reduce((sum, value) => sum + value.cost, 0));
      const { forcedGcs, forcedGcMs, ...stats } = cleaner.stats();
      assertEquals(stats, {
        open: count(({ stage }) => stage === "open" || stage === "closing"),
        waiting: count(({ isQueued }) => isQueued),
        closed: count(({ stage }) => stage === "closed"),
        forgotten: count(({ reportedForgotten }) => reportedForgotten),
      });
      if (index === 1) assertEquals([forcedGcs, forcedGcMs], [0, 0]);
      const isDraining = this.#drains.some((drain) => drain.index === index && drain.isPending);
      // On workerd, callers resume from a timer after a forgotten resource has closed.
      if (runtime === "workerd") return;
      assert(!isDraining || counted.length + stats.waiting > 0, "a drain waits for nothing");
    });
  }

  /** Releases and settles all that it can, and tells whether everything has come to an end. */
  windDown(): boolean {
    for (const [value, ref] of this.#dropped) {
      const resource = ref.deref();
      if (resource) this.held.set(value, resource);
      else this.#expect(isReleased(value), value, "was collected though it is strong");
    }
    this.#dropped.clear();
    for (let i = 0; i < this.held.size; i++) this.release(i);
    this.held.clear();
    // A waiter keeps its forgotten parent open, and may be waiting for that parent's own capacity.
    for (const [value, abort] of this.aborts) if (value.parent && value.stage === "unmade") abort();
    while (this.unsettled.length > 0) this.settle(0);
    while (this.results.length > 0) this.advance(0, "return");
    return this.pendingCalls === 0 && !this.values.some(takesCapacity);
  }

  #takeResult(choice: number) {
    return this.results.splice(choice % Math.max(this.results.length, 1), 1)[0] as
      | World["results"][number]
      | undefined;
  }

  #step(value: Value): void {
    this.#expect(value.stage === "open", value, "was read while not open");
  }

  #childrenOf(value: Value): Value[] {
    return this.values.filter((other) => other.parent === value);
  }

  #hasHandedBack(value: Value): boolean {
    return !!value.hasHandedBack || this.#childrenOf(value).some(this.#hasHandedBack, this);
  }

  /** Whether a `make`, `use` or `close` is under way for the value or one of its descendants. */
  #isBusy(value: Value): boolean {
    return value.uses > 0 || value.stage === "making" || value.stage === "closing" ||
      this.#childrenOf(value).some(this.#isBusy, this);
  }

  #valuesOf(cleaner: number): Value[] {
    return this.values.filter((value) => value.cleaner === cleaner);
  }

  #onError(error: unknown, value: Value): void {
    this.#expect((error as Error).message === `${value.id}`, value, "got another's error");
    this.handled.push(error);
  }

  #actInCallback(): void {
    const choice = this.#nestedChoices.pop();
    if (choice === undefined) return;
    const name = NESTED_ACTIONS[choice % NESTED_ACTIONS.length];
    this.#callbackDepth++;
    try {
      this[name](Math.floor(choice / NESTED_ACTIONS.length));
    } catch (error) {
      this.faults.push(`${name} inside a callback: ${error}`);
    }
    this.#callbackDepth--;
  }

  /**
   * A parent releases its children one by one, so inside a callback the model cannot tell whether
   * the release has reached a child yet. Such children are not picked there.
   */
  #pickHeld(choice: number): Value | undefined {
    const isKnown = (value: Value) => this.#callbackDepth === 0 || !isReleased(value.parent);
    return pick([...this.held.keys()].filter(isKnown), choice);
  }

  #plan(choice: number) {
    const parent = choice & 1 ? this.#pickHeld(choice >> 12) : undefined;
    const value: Value = {
      id: this.values.length,
      cleaner: choice >> 1 & 1,
      cost: [1, 1, 2, 0][choice >> 2 & 3],
      closeStyle: CLOSE_STYLES[choice >> 4 & 3],
      parent,
      strong: (choice >> 6 & 3) === 0,
      stage: "unmade",
      uses: 0,
      results: 0,
    };
    this.values.push(value);
    const { cost, strong } = value;
    return { value, options: { cost, strong, parent: parent && this.held.get(parent) } };
  }

  #make(value: Value, choice: number): Value | Promise<Value> {
    this.#expect(!isReleased(value), value, "was made after it was called off");
    this.#expect(value.id > this.#lastMade[value.cleaner], value, "was made out of turn");
    this.#lastMade[value.cleaner] = value.id;
    const opened = this.values.filter((other) =>
      other.cleaner === value.cleaner && other.stage === "making"
    );
    this.#expect(
      opened.reduce((sum, { cost }) => sum + cost, value.cost) <= LIMIT,
      value,
      "overfills",
    );
    value.stage = "making";
    value.isQueued = false;
    this.#actInCallback();
    const finish = () => {
      this.#expect((value.parent?.stage ?? "open") === "open", value, "lost its parent in make");
      value.stage = choice % 5 === 0 ? "unmade" : "open";
      if (value.stage === "unmade") throw "make failed";
      return value;
    };
    return choice & 1 ? this.#later().then(finish) : finish();
  }

  #close(value: Value, callback: "close" | "discard"): unknown {
    const isSuspect = value.cleaner === 0 && (value.isDiscarded || value.reportedForgotten);
    this.#expect(callback === (isSuspect ? "discard" : "close"), value, `went to ${callback}`);
    this.#expect(value.stage === "open", value, `was closed while ${value.stage}`);
    this.#expect(value.uses + value.results === 0, value, "was closed in use");
    this.#expect(!!value.givenUp || isReleased(value), value, "was closed while it was held");
    this.#expect(isReleased(value) || !!value.reportedForgotten, value, "was not reported");
    this.#expect((value.parent?.stage ?? "open") === "open", value, "was closed after its parent");
    value.stage = "closing";
    this.#actInCallback();
    const finish = () => {
      this.#expect((value.parent?.stage ?? "open") === "open", value, "lost its parent in close");
      value.stage = "closed";
      if (value.closeStyle === "returns" || value.closeStyle === "resolves") return;
      const error = new CloseError(`${value.id}`);
      // Until its stack has been read, an error holds the resource whose release() is on it.
      error.stack = "";
      this.raised.push(error.message);
      throw error;
    };
    const isAsync = value.closeStyle === "resolves" || value.closeStyle === "rejects";
    return isAsync ? this.#later().then(finish) : finish();
  }

  #catch(error: unknown): void {
    this.caught.push(...(error as AggregateError).errors ?? [error]);
  }

  #later(): Promise<void> {
    return new Promise((resolve) => this.unsettled.push(resolve));
  }

  #track(call: Promise<unknown>): void {
    this.pendingCalls++;
    void call.then(() => this.pendingCalls--);
  }

  #expect(condition: boolean, value: Value, fault: string): void {
    if (!condition) this.faults.push(`value ${value.id} ${fault}`);
  }
}

// deno-fmt-ignore
const ACTIONS = [
  "own", "own", "open", "open", "open", "use", "use", "release", "release", "dispose", "forget",
  "forget", "abort", "settle", "settle", "settle", "pause", "pause", "nest", "nest", "nest",
  "discard", "disown", "disown", "drain", "handBack", "handBack", "advance", "advance",
  "forgetResult",
] as const;

const action = fc.oneof(
  { arbitrary: fc.constantFrom(...ACTIONS), weight: 60 },
  { arbitrary: fc.constant("collect" as const), weight: 1 },
);
const script = fc.array(fc.tuple(action, fc.noBias(fc.nat(2 ** 20))), {
  minLength: 80,
  maxLength: 140,
});

it("Each value closes once, never in use and never after its parent, in any order of events", () =>
  fc.assert(
    fc.asyncProperty(script, (steps) =>
      catchingUncaught(async (uncaught) => {
        const world = new World();
        for (const [name, choice] of steps) {
          const result = world[name](choice);
          world.isQuiet = false;
          if (result) await result;
          world.isQuiet = name === "pause";
        }
        for (let round = 0; round < 20 && !world.windDown(); round++) await world.pause();
        await collectTill(() => world.windDown());
        await world.pause();
        assertEquals(world.faults, []);
        assertEquals(world.cleaners.map(({ used }) => used), [0, 0]);
        // Two callers that await one disposal both get its error, but none is lost or also
        // uncaught.
        const errors = [...new Set(world.caught), ...world.handled, ...uncaught] as Error[];
        for (const { message } of uncaught as Error[]) {
          assertEquals(world.values[+message].cleaner, 1);
        }
        assertEquals(
          errors.map(({ message }) => message).sort(),
          world.raised.sort(),
        );
      })),
    { seed: 20261224, numRuns: 24, includeErrorInReport: true },
  ));
