// deno-lint-ignore-file no-explicit-any
import { WeakCache, WeakKeyMap, WeakSet, WeakValueMap } from "@weak/ref";

/** A collection class, and how to make an instance of it, or of a subclass, that holds `items`. */
export interface Kind {
  Class: any;
  make(items: object[], Class?: any): any;
}

const pairs = (items: object[]) => items.map((item) => [item, item]);

export const kinds: Record<string, Kind> = {
  WeakSet: { Class: WeakSet, make: (items, Class = WeakSet) => new Class(items) },
  WeakKeyMap: { Class: WeakKeyMap, make: (items, Class = WeakKeyMap) => new Class(pairs(items)) },
  WeakValueMap: {
    Class: WeakValueMap,
    make: (items, Class = WeakValueMap) => new Class(pairs(items)),
  },
  WeakCache: {
    Class: WeakCache,
    make(items, Class = WeakCache) {
      const cache = new Class({ keep: 1 });
      for (const item of items) cache.set(item, item);
      return cache;
    },
  },
};

function descriptorsOf(Class: any): Record<string | symbol, PropertyDescriptor> {
  const own = Object.getOwnPropertyDescriptors(Class.prototype);
  return Class === WeakCache ? { ...descriptorsOf(WeakValueMap), ...own } : own;
}

/** The names of all methods and getters of a class. */
export function membersOf(Class: any): (string | symbol)[] {
  const names = Object.keys(descriptorsOf(Class));
  return [...names.filter((name) => name !== "constructor"), Symbol.iterator];
}

/** Calls a method or getter of `Class` on `receiver`, with arguments that suit it. */
export function use(Class: any, name: string | symbol, receiver: unknown, item: object): unknown {
  const { get, value } = descriptorsOf(Class)[name];
  if (get) return get.call(receiver);
  const takesSet = /^(merge|replace|union|intersection|.*[dD]ifference|is.*)$/.test(String(name));
  const first = takesSet ? new Set([item]) : name === "forEach" ? () => {} : item;
  return value.call(receiver, first, /Computed|Load/.test(String(name)) ? () => item : item);
}
