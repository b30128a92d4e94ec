import assert from "node:assert/strict";
import { monitor, structural, WeakKeyMap, weakRef, WeakSet, WeakValueMap } from "@weak/ref";

export interface Scenario {
  name: string;
  /** How many steps the full run takes. */
  steps: number;
  /** How many it takes with `--short`, if not the usual number. */
  shortSteps?: number;
  /** Further steps that come before the first reading, so that a cache can fill. */
  warmUp?: number;
  /** How often the heap is read, if not ten times. */
  readings?: number;
  /**
   * Forces a collection after each so many steps, a multiple of 1,000, and not only for readings.
   */
  collectEvery?: number;
  /** Whether the run never returns to the event loop, so no finalizer runs. Steps are awaited. */
  neverYields?: boolean;
  /**
   * Sets up a run of `steps` steps, the warm-up included. `verify` runs after the last collection,
   * and so keeps all that it mentions alive until then.
   */
  start(steps: number): { step(i: number): unknown; verify(steps: number): void };
}

interface Store {
  collection: { size: number };
  put(item: object, i: number): unknown;
  remove(item: object, i: number): unknown;
}

function keyMap(collection: WeakKeyMap<object, object>): Store {
  return {
    collection,
    put: (item) => collection.set(item, { item }),
    remove: (item) => collection.delete(item),
  };
}

const STORES: Record<string, () => Store> = {
  "WeakSet": () => {
    const collection = new WeakSet();
    return {
      collection,
      put: (item) => collection.add(item),
      remove: (item) => collection.delete(item),
    };
  },
  "WeakKeyMap": () => keyMap(new WeakKeyMap()),
  "structural WeakKeyMap": () =>
    keyMap(new WeakKeyMap<object, object>(null, { equality: structural })),
  "WeakValueMap": () => {
    const collection = new WeakValueMap();
    return {
      collection,
      put: (item, i) => collection.set(i, item),
      remove: (_, i) => collection.delete(i),
    };
  },
};

function ofCollection(name: string, make: () => Store): Scenario[] {
  return [{
    name: `${name}: short-lived members, never read`,
    steps: 1e7,
    start() {
      const { collection, put } = make();
      return { step: (i) => put([i], i), verify: () => assert.equal(collection.size, 0) };
    },
  }, {
    name: `${name}: a spike of members that die together`,
    steps: 1e6,
    start() {
      const { collection, put } = make();
      const spike = () => Array.from({ length: 2e5 }, (_, i) => [i]).forEach(put);
      const survivor = [-1];
      put(survivor, -1);
      return {
        step: (i) => i === 2e5 && spike(),
        verify: () => assert.deepEqual([collection.size, survivor], [1, [-1]]),
      };
    },
  }, {
    name: `${name}: one live object added and deleted`,
    steps: 1e7,
    start() {
      const { collection, put, remove } = make(), item = [0];
      return {
        step: (i) => put(item, i) && assert(remove(item, i)),
        verify: () => assert.deepEqual([collection.size, item], [0, [0]]),
      };
    },
  }, {
    name: `${name}: one live object stored over itself`,
    steps: 1e7,
    start() {
      const { collection, put } = make(), item = [0];
      return {
        step: () => put(item, 0),
        verify: () => assert.deepEqual([collection.size, item], [1, [0]]),
      };
    },
  }, {
    name: `${name}: collections dropped while their members live`,
    steps: 1e6,
    start() {
      const members = [[0], [1], [2], [3]];
      let stored = 0;
      return {
        step() {
          const { collection, put } = make();
          members.forEach(put);
          stored += collection.size;
        },
        verify: (steps) => assert.equal(stored, steps * members.length),
      };
    },
  }];
}

export const SCENARIOS: Scenario[] = [
  ...Object.entries(STORES).flatMap(([name, make]) => ofCollection(name, make)),
  {
    name: "WeakValueMap: two live objects stored over each other",
    steps: 1e7,
    start() {
      const map = new WeakValueMap(), values = [{}, {}];
      return {
        step: (i) => map.set("key", values[i % 2]),
        verify: (steps) => assert.equal(map.get("key"), values[(steps - 1) % 2]),
      };
    },
  },
  {
    name: "WeakKeyMap: equal short-lived keys set on one long-lived entry",
    steps: 1e7,
    start() {
      const key = [1, 2], map = new WeakKeyMap([[key, -1]], { equality: structural });
      return {
        step: (i) => map.set([1, 2], i),
        verify: (steps) => assert.deepEqual([...map], [[key, steps - 1]]),
      };
    },
  },
  {
    name: "monitor: made and cancelled on one long-lived target and signal",
    steps: 2e6,
    start() {
      const target = {}, { signal } = new AbortController();
      const first = monitor(target, undefined, { signal });
      return {
        step: () => assert(monitor(target, undefined, { signal }).cancel()),
        verify: () => assert(first.active && target),
      };
    },
  },
  {
    name: "weakRef: handles dropped, with one DOWN for each",
    steps: 1e6,
    start() {
      const downs = new Uint8Array(this.steps);
      return {
        step: (i) => weakRef((down) => downs[down.data]++, { data: i }),
        verify: (steps) => assert(downs.every((count, i) => count === (i < steps ? 1 : 0))),
      };
    },
  },
];

/** Keeps one empty object in every ten steps. The soak must notice. */
export const LEAK: Scenario = {
  name: "control: a leak of one object in ten steps is noticed",
  steps: 1e6,
  start() {
    const kept: object[] = [];
    return {
      step: (i) => i % 10 || kept.push({}),
      verify: (steps) => assert.equal(kept.length, steps / 10),
    };
  },
};
