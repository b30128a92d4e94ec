// Stands in for the part of @std/testing/mock that the tests use, where JSR is out of reach.
import { assertEquals } from "./assert.ts";

export function spy<Args extends unknown[], Return>(
  func: (...args: Args) => Return,
): ((...args: Args) => Return) & { calls: { args: Args }[] } {
  const calls: { args: Args }[] = [];
  return Object.assign(function (this: unknown, ...args: Args) {
    calls.push({ args });
    return func.apply(this, args);
  }, { calls });
}

export function assertSpyCalls(spy: { calls: unknown[] }, expectedCalls: number): void {
  assertEquals(spy.calls.length, expectedCalls);
}
