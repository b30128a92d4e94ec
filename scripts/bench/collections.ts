import iterableWeak from "iterable-weak";
import { WeakIdentityMap } from "weak-identity-map";
import * as weakref from "weakref";
import { WeakKeyMap, WeakSet, WeakValueMap } from "@weak/ref";
import { collect, settle } from "../lib/heap.ts";
import { FloorKeyMap, FloorSet, FloorValueMap } from "./floors.ts";
import {
  type Item,
  items,
  type Jobs,
  keepResident,
  type Measures,
  timed,
  weighed,
} from "./harness.ts";
import { FLOOR, OURS } from "./plan.ts";

/** What every contender of a job has. The floors have no `size`. */
interface Collection extends Iterable<unknown> {
  size?: number;
}

/** How one job uses a collection. */
interface Use<C> {
  insert(collection: C, item: Item): unknown;
  lookup(collection: C, item: Item): unknown;
  remove(collection: C, item: Item): boolean;
  /** Reads both halves of what an iterator gave. */
  isWhole(yielded: never): boolean;
}

type AnySet = Collection & Pick<FloorSet, "add" | "has" | "delete">;
type AnyKeyMap = Collection & Pick<FloorKeyMap, "set" | "get" | "delete">;
type AnyValueMap = Collection & Pick<FloorValueMap, "set" | "get" | "delete">;

const asSet: Use<AnySet> = {
  insert: (set, item) => set.add(item),
  lookup: (set, item) => set.has(item),
  remove: (set, item) => set.delete(item),
  isWhole: (item: Item) => item.id >= 0,
};

// No value is 0, which one of the peers cannot delete.
const asKeyMap: Use<AnyKeyMap> = {
  insert: (map, item) => map.set(item, item.id + 1),
  lookup: (map, item) => map.get(item),
  remove: (map, item) => map.delete(item),
  isWhole: (entry: [Item, number]) => entry[0].id + 1 === entry[1],
};

const asValueMap: Use<AnyValueMap> = {
  insert: (map, item) => map.set(item.id, item),
  lookup: (map, item) => map.get(item.id),
  remove: (map, item) => map.delete(item.id),
  isWhole: (entry: [number, Item]) => entry[0] === entry[1].id,
};

const names: string[] = [];

/** Made in the warm-up and kept, so that only the store is timed and weighed. */
function nameOf(item: Item): string {
  names[item.id] ??= `user:${item.id}`;
  return names[item.id];
}

const withObjectValues: Use<AnyKeyMap> = {
  ...asKeyMap,
  insert: (map, item) => map.set(item, { id: item.id }),
  isWhole: (entry: [Item, Item]) => entry[0].id === entry[1].id,
};

const withStringKeys: Use<AnyValueMap> = {
  insert: (map, item) => map.set(nameOf(item), item),
  lookup: (map, item) => map.get(nameOf(item)),
  remove: (map, item) => map.delete(nameOf(item)),
  isWhole: (entry: [string, Item]) => entry[0] === nameOf(entry[1]),
};

const SMALL = 4;

function measures<C extends Collection>(use: Use<C>, Class: new () => C): Measures {
  const { insert, lookup, remove, isWhole } = use;

  function fill(members: Item[], from = 0, to = members.length): C {
    const collection = new Class();
    for (let i = from; i < to; i++) insert(collection, members[i]);
    return collection;
  }

  function filled(size: number): { collection: C; members: Item[] } {
    const members = items(size);
    return { collection: fill(members), members };
  }

  function fillSmall(members: Item[]): C[] {
    const collections = [];
    for (let i = 0; i < members.length; i += SMALL) collections.push(fill(members, i, i + SMALL));
    return collections;
  }

  function count(collection: C, members: Item[], action: Use<C>["lookup"]): number {
    let hits = 0;
    for (let i = 0; i < members.length; i++) if (action(collection, members[i])) hits++;
    return hits;
  }

  const resident = filled(100);
  keepResident([resident, resident.collection[Symbol.iterator]()]);
  return {
    "insert": timed({ prepare: items, work: (members, size) => fill(members).size ?? size }),
    "delete": timed({
      prepare: filled,
      work: ({ collection, members }) => count(collection, members, remove),
    }),
    "lookup": timed({
      prepare: filled,
      reuse: true,
      work: ({ collection, members }) => count(collection, members, lookup),
    }),
    "iterate": timed({
      prepare: filled,
      reuse: true,
      work({ collection }) {
        let seen = 0;
        for (const yielded of collection) if (isWhole(yielded as never)) seen++;
        return seen;
      },
    }),
    "bytes": weighed(fill),
    "small bytes": weighed(fillSmall),
    "collector pause": (size) => collectorPause(filled(size)),
  };
}

/** Lets all members die at once, and returns how long the collector took, in milliseconds. */
async function collectorPause(filled: { collection: Collection; members: Item[] }) {
  keepResident(filled.collection);
  await settle();
  filled.members.length = 0;
  const start = performance.now();
  await collect();
  return performance.now() - start;
}

function keyMaps(use: Use<AnyKeyMap>): Jobs[string] {
  return {
    [OURS]: () => measures(use, WeakKeyMap<Item, unknown>),
    "weakref": () => measures(use, weakref.IterableWeakMap<Item, unknown>),
    "iterable-weak": () => measures(use, iterableWeak.IterableWeakMap<Item, unknown>),
    [FLOOR]: () => measures(use, FloorKeyMap),
  };
}

function valueMaps(use: Use<AnyValueMap>): Jobs[string] {
  return {
    [OURS]: () => measures(use, WeakValueMap<unknown, Item>),
    "weakref": () => measures(use, weakref.WeakValueMap<unknown, Item>),
    "weak-identity-map": () => measures(use, WeakIdentityMap<unknown, Item>),
    [FLOOR]: () => measures(use, FloorValueMap),
  };
}

export const collectionJobs: Jobs = {
  "WeakSet": {
    [OURS]: () => measures(asSet, WeakSet<Item>),
    "weakref": () => measures(asSet, weakref.IterableWeakSet<Item>),
    "iterable-weak": () => measures(asSet, iterableWeak.IterableWeakSet<Item>),
    [FLOOR]: () => measures(asSet, FloorSet),
  },
  "WeakKeyMap": keyMaps(asKeyMap),
  "WeakKeyMap of objects": keyMaps(withObjectValues),
  "WeakValueMap": valueMaps(asValueMap),
  "WeakValueMap by strings": valueMaps(withStringKeys),
};
