// Stands in for the part of @std/assert that the tests use, where JSR is out of reach.
import nodeAssert from "node:assert";

// deno-lint-ignore no-explicit-any
type ErrorClass<E> = abstract new (...args: any[]) => E;

export function assert(expr: unknown, msg = ""): asserts expr {
  nodeAssert.ok(expr, msg || "Expected a truthy value");
}

/** Stricter than the real one in one point: it tells 0 from -0. */
export function assertEquals<T>(actual: T, expected: T, msg?: string): void {
  nodeAssert.deepStrictEqual(actual, expected, ...(msg ? [msg] : []));
}

export function assertStrictEquals<T>(
  actual: unknown,
  expected: T,
  msg?: string,
): asserts actual is T {
  nodeAssert.strictEqual(actual, expected, ...(msg ? [msg] : []));
}

export function assertMatch(actual: string, expected: RegExp, msg?: string): void {
  assert(expected.test(actual), msg ?? `Expected ${JSON.stringify(actual)} to match ${expected}`);
}

function checkError<E extends Error>(error: unknown, type: ErrorClass<E>, text = ""): E {
  assert(error instanceof type, `Expected ${type.name}, got ${error}`);
  assert(error.message.includes(text), `Expected "${text}" in "${error.message}"`);
  return error;
}

export function assertThrows<E extends Error = Error>(
  fn: () => unknown,
  ErrorClass: ErrorClass<E>,
  msgIncludes?: string,
): E {
  try {
    fn();
  } catch (error) {
    return checkError(error, ErrorClass, msgIncludes);
  }
  return nodeAssert.fail("Expected the function to throw");
}

/** A function that throws instead of rejecting fails, as with the real one. */
export async function assertRejects<E extends Error = Error>(
  fn: () => PromiseLike<unknown>,
  ErrorClass: ErrorClass<E>,
  msgIncludes?: string,
): Promise<E> {
  return await fn().then(
    () => nodeAssert.fail("Expected the function to reject"),
    (error) => checkError(error, ErrorClass, msgIncludes),
  );
}
