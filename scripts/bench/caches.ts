import { LRUCache } from "lru-cache";
import { weakMapMemoize } from "reselect";
import { WeakLRUCache } from "weak-lru-cache";
import { WeakCache, weakMemo } from "@weak/ref";
import { collect } from "../lib/heap.ts";
import {
  type Item,
  items,
  type Jobs,
  keepResident,
  type Measures,
  timed,
  weighed,
} from "./harness.ts";
import { OURS } from "./plan.ts";

interface Cache {
  get(key: number): Item | undefined;
  set(key: number, value: Item): unknown;
}

const KEEP = 8192;
/** So few that every contender holds them all strongly. */
const HOT = 1000;

/** The same on every run: a Lehmer generator. */
function randomNumbers(count: number): number[] {
  let state = 1;
  return Array.from({ length: count }, () => {
    state = state * 48_271 % 2_147_483_647;
    return state / 2_147_483_647;
  });
}

/** Keys up to 100,000, where the chance of a key falls as 1 / key. */
function skewed(count: number): number[] {
  return randomNumbers(count).map((number) => Math.floor(1e5 ** number));
}

/** Passes in order over half as many keys again as are kept: the worst case for an LRU cache. */
function scan(count: number): number[] {
  return Array.from({ length: count }, (_, i) => i % (KEEP * 1.5));
}

/** Nobody else holds the values, and the collector is forced, so no weak entry adds much. */
async function hitRate(cache: Cache, trace: number[]): Promise<number> {
  let hits = 0;
  for (let i = 0; i < trace.length; i++) {
    if (cache.get(trace[i])) hits++;
    else cache.set(trace[i], { id: trace[i] });
    if (i % 1000 === 0) await collect();
  }
  return 100 * hits / trace.length;
}

function cacheMeasures(make: (keep: number) => Cache): Measures {
  function fill(values: Item[], keep = KEEP): Cache {
    const cache = make(keep);
    for (let i = 0; i < values.length; i++) cache.set(i, values[i]);
    return cache;
  }
  keepResident(fill(items(100)));
  return {
    "hit": timed({
      prepare: (size) => ({
        cache: fill(items(HOT)),
        keys: randomNumbers(size).map((number) => Math.floor(number * HOT)),
      }),
      reuse: true,
      work({ cache, keys }) {
        let hits = 0;
        for (let i = 0; i < keys.length; i++) if (cache.get(keys[i])?.id === keys[i]) hits++;
        return hits;
      },
    }),
    "set with eviction": timed({
      prepare: items,
      work: (values) => fill(values).get(values.length - 1)!.id + 1,
    }),
    "bytes": weighed((values) => fill(values, values.length)),
    "skewed, % hits": (size) => hitRate(make(KEEP), skewed(size)),
    "scan, % hits": (size) => hitRate(make(KEEP), scan(size)),
  };
}

function weakLru(cacheSize: number): Cache {
  const cache = new WeakLRUCache<number, Item>({ cacheSize });
  return { get: (key) => cache.getValue(key), set: (key, value) => cache.setValue(key, value) };
}

type Select = (first: Item, second?: Item, third?: Item) => Item;

function memoMeasures(memoize: (compute: Select) => Select): Measures {
  const select = memoize((first) => ({ id: first.id }));
  const all = items(HOT);
  const hits = (call: (at: number) => Item) =>
    timed({
      prepare: () => all.map((_, at) => call(at)),
      reuse: true,
      work(results, size) {
        let hits = 0;
        for (let i = 0; i < size; i++) if (call(i % HOT) === results[i % HOT]) hits++;
        return hits;
      },
    });
  /** Calls a new memoized function once for each value. Its results take no memory of their own. */
  function fill(values: Item[], call: (select: Select, value: Item) => Item) {
    const fresh = memoize((first) => first);
    let misses = 0;
    for (let i = 0; i < values.length; i++) if (call(fresh, values[i]) === values[i]) misses++;
    return { fresh, misses };
  }
  const withOne = (select: Select, value: Item) => select(value);
  const withThree = (select: Select, value: Item) => select(value, all[0], all[1]);
  keepResident([fill(all, withOne), fill(all, withThree)]);
  return {
    "miss": timed({ prepare: items, work: (values) => fill(values, withOne).misses }),
    "bytes": weighed((values) => fill(values, withOne)),
    "miss of three": timed({ prepare: items, work: (values) => fill(values, withThree).misses }),
    "bytes of three": weighed((values) => fill(values, withThree)),
    "one object": hits((at) => select(all[at])),
    "three objects": hits((at) => select(all[at], all[0], all[HOT - 1 - at])),
  };
}

export const cacheJobs: Jobs = {
  WeakCache: {
    [OURS]: () => cacheMeasures((keep) => new WeakCache({ keep })),
    "lru-cache": () => cacheMeasures((max) => new LRUCache({ max })),
    "weak-lru-cache": () => cacheMeasures(weakLru),
  },
  weakMemo: {
    [OURS]: () => memoMeasures(weakMemo),
    "reselect": () => memoMeasures(weakMapMemoize),
  },
};
