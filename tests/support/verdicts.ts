import { assertEquals } from "@std/assert";
import { structural } from "@weak/ref";
import type { Wrap } from "./awkward_keys.ts";

const { hash, equals } = structural;

/** Asserts that two values are equal by structure, both ways round, and have one hash. */
export function assertSame(a: unknown, b: unknown): void {
  assertEquals([equals(a, b), equals(b, a), hash(a) === hash(b)], [true, true, true]);
}

export function assertDifferent(a: unknown, b: unknown): void {
  assertEquals([equals(a, b), equals(b, a)], [false, false]);
}

/** Counts the property reads of all objects that went through its `wrap`. */
export function readCounter(): { reads: number; wrap: Wrap } {
  const get = (target: object, key: PropertyKey) => (counter.reads++, Reflect.get(target, key));
  const counter = {
    reads: 0,
    wrap: <T extends object>(object: T) => new Proxy<T>(object, { get }),
  };
  return counter;
}
