// The models hold numbers and probes. The only strong holder of a value is `inUse`, or the cache.
import { describe, it } from "@std/testing/bdd";
import { assert, assertEquals } from "@std/assert";
import * as fc from "fast-check";
import { WeakCache, weakMemo } from "@weak/ref";
import { deferred } from "../support/deferred.ts";
import { gap, nextJob, type Probe } from "../support/gc.ts";
import type { Item } from "../support/subjects.ts";

type Step = [action: string, key: number];

function scripts(actions: string[]) {
  const step = fc.tuple(fc.constantFrom(...actions), fc.nat(4));
  return [fc.nat(3), fc.array(step, { minLength: 40, maxLength: 70 })] as const;
}

/** Knows which values must be alive, and collects all others. */
class World {
  readonly inUse = new Map<number, Item>();
  readonly #probes = new Map<number, Probe>();
  readonly #keep: number;
  /** Keys, the most recently used last. */
  recent: number[] = [];
  readonly #read = new Set<number>();
  #lastId = 0;

  constructor(keep: number) {
    this.#keep = keep;
  }

  make(): Item {
    const item = { id: ++this.#lastId };
    this.#probes.set(item.id, new WeakRef(item));
    this.inUse.set(item.id, item);
    return item;
  }

  use(key: number): void {
    this.unlist(key);
    this.recent.push(key);
    if (this.recent.length > this.#keep) this.recent.shift();
  }

  /** The cache's approximation of `use`: a read of a listed key only earns it a second chance. */
  useInCache(key: number, isRead: boolean): void {
    if (isRead && this.recent.includes(key)) return void this.#read.add(key);
    this.unlist(key);
    while (this.recent.length === this.#keep && this.#read.delete(this.recent[0])) {
      this.recent.push(this.recent.shift()!);
    }
    this.use(key);
  }

  unlist(key: number): void {
    this.#read.delete(key);
    this.recent = this.recent.filter((other) => other !== key);
  }

  /** Stops using most values, and returns in the gap with the keys whose values died. */
  async collect(ids: Map<number, number>, spared: number): Promise<number[]> {
    for (const id of [...this.inUse.keys()]) if (id % 5 !== spared) this.inUse.delete(id);
    const kept = this.recent.map((key) => ids.get(key));
    const dead = [...this.#probes.keys()].filter((id) => !this.inUse.has(id) && !kept.includes(id));
    await gap(...dead.map((id) => this.#probes.get(id)!));
    for (const id of dead) this.#probes.delete(id);
    // What outlived that collection stays in use, so that no other collection can take it unseen.
    for (const [id, probe] of this.#probes) this.inUse.set(id, probe.deref() as Item);
    return [...ids.keys()].filter((key) => dead.includes(ids.get(key)!));
  }
}

async function playCache(keep: number, script: Step[]): Promise<void> {
  const world = new World(keep), ids = new Map<number, number>();
  const loads: { key: number; counts: boolean; load: ReturnType<typeof deferred<Item>> }[] = [];
  const loading = (key: number) => loads.find((load) => load.key === key && load.counts);
  const reports: number[] = [], due = new Set<number>(), faults: string[] = [];
  const cache = new WeakCache<number, Item>({ keep, onCollected: (key) => reports.push(key) });

  function heedReports(): void {
    for (const key of reports.splice(0)) {
      if (!due.delete(key) || loading(key)) faults.push(`${key} was reported`);
    }
  }
  function overrule(key: number): void {
    due.delete(key);
    if (loading(key)) loading(key)!.counts = false;
  }
  function remove(key: number): void {
    overrule(key);
    ids.delete(key);
    world.unlist(key);
  }
  function store(key: number, { id }: Item): Item {
    overrule(key);
    ids.set(key, id);
    world.useInCache(key, false);
    return world.inUse.get(id)!;
  }
  function act([action, key]: Step): void {
    if (action === "set") cache.set(key, store(key, world.make()));
    if (action === "delete") (assertEquals(cache.delete(key), ids.has(key)), remove(key));
    if (action === "clear") (cache.clear(), [0, 1, 2, 3, 4].forEach(remove));
    if (action === "get") assertEquals(cache.get(key)?.id, ids.get(key));
    if (action === "load") {
      let called = false;
      const load = deferred<Item>(), expected = !ids.has(key) && !loading(key);
      cache.getOrLoad(key, () => (called = true, load.promise)).catch(() => {});
      assertEquals(called, expected);
      if (called) loads.push({ key, counts: true, load });
    }
    if ((action === "get" || action === "load") && ids.has(key)) world.useInCache(key, true);
    if (loads.length === 0 || (action !== "succeed" && action !== "fail")) return;
    const [ended] = loads.splice(key % loads.length, 1);
    if (action === "fail") ended.load.reject(new Error("offline"));
    else ended.load.resolve(ended.counts ? store(ended.key, world.make()) : world.make());
  }

  for (const step of script) {
    act(step);
    if (step[0] === "collect") {
      for (const key of await world.collect(ids, step[1])) (ids.delete(key), due.add(key));
    } else if (/succeed|fail|yield/.test(step[0])) {
      await nextJob();
    }
    heedReports();
    (() => assertEquals([...cache].map(([key, { id }]) => [key, id]), [...ids]))();
  }
  cache.prune();
  heedReports();
  assertEquals([faults, [...due].filter((key) => !loading(key)), cache.size], [[], [], ids.size]);
}

async function playMemo(keep: number, script: Step[]): Promise<void> {
  const world = new World(keep), ids = new Map<number, number>(), anchor = {};
  let throws = false;
  const memo = weakMemo((..._args: unknown[]) => throws ? JSON.parse("{") : world.make(), { keep });
  const argsOf = (key: number) => [[1], [1, 2], [anchor, 1], [1, anchor], [1, anchor, 2]][key];
  const seen = new Set<number>();

  function call(key: number): void {
    try {
      const { id } = memo(...argsOf(key));
      assert(ids.has(key) ? id === ids.get(key) : !seen.has(id), `call ${key} gave ${id}`);
      ids.set(key, id);
      seen.add(id);
      world.use(key);
    } catch (error) {
      if (!(error instanceof SyntaxError) || ids.has(key)) throw error;
    }
  }

  for (const [action, key] of script) {
    throws = action === "throw";
    if (action === "call" || throws) call(key);
    if (action === "clear") (memo.clear(), ids.clear(), world.recent = []);
    if (action === "yield") await nextJob();
    if (action === "collect") {
      for (const dead of await world.collect(ids, key)) ids.delete(dead);
    }
  }
}

describe("Under random calls and collections", () => {
  const settings = { seed: 12, numRuns: 10, endOnFailure: true };

  it("WeakCache agrees with a model", async () => {
    // deno-fmt-ignore
    const actions = [
      "set", "set", "set", "get", "get", "load", "load", "load", "succeed", "succeed", "fail",
      "delete", "clear", "collect", "collect", "yield",
    ];
    await fc.assert(fc.asyncProperty(...scripts(actions), playCache), settings);
  });

  it("weakMemo agrees with a model", async () => {
    const actions = [...Array(10).fill("call"), "throw", "clear", "collect", "collect", "yield"];
    await fc.assert(fc.asyncProperty(...scripts(actions), playMemo), settings);
  });
});
