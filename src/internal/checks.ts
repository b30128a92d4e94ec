// Argument checks. An `action` is the text after "Cannot" in the error, such as "create WeakSet".
import { hasSymbolKeys } from "../runtime/features.ts";

export function isObject(value: unknown): value is object {
  return typeof value === "object" ? value !== null : typeof value === "function";
}

/** Whether `value` can be held weakly: an object, or an unregistered symbol where that works. */
export function isWeakKey(value: unknown): value is WeakKey {
  return isObject(value) ||
    (typeof value === "symbol" && Symbol.keyFor(value) === undefined && hasSymbolKeys);
}

/** Names a value in an error message without running any of its code. */
export function show(value: unknown): string {
  if (isObject(value)) return typeof value === "function" ? "a function" : "an object";
  return typeof value === "string" ? JSON.stringify(value) : String(value);
}

/** Throws `Cannot <verb> <value><where>: …` unless `value` can be held weakly. */
export function checkWeakKey(value: unknown, verb: string, where = ""): void {
  if (isWeakKey(value)) return;
  const allowed = hasSymbolKeys ? "objects and unregistered symbols" : "objects";
  throw new TypeError(`Cannot ${verb} ${show(value)}${where}: only ${allowed} can be held weakly`);
}

/** Throws unless `value` is a function. `hint` is added to the end of the message. */
export function checkFunction(value: unknown, action: string, hint = ""): void {
  if (typeof value !== "function") {
    throw new TypeError(`Cannot ${action}: ${show(value)} is not a function${hint}`);
  }
}

/** Throws unless `value` is iterable. The error suggests `example` as the correct call. */
export function checkIterable(value: unknown, action: string, example: string): void {
  if (typeof (value as Iterable<unknown> | undefined)?.[Symbol.iterator] !== "function") {
    throw new TypeError(`Cannot ${action}: ${show(value)} is not iterable; write ${example}`);
  }
}

/**
 * Whether `value` can be meant as options: it has one of the `known` ones, or is a plain object of
 * any realm. A native pointer has no prototype either, but it is not extensible.
 */
function isOptions(value: unknown, known: readonly string[]): value is Record<string, unknown> {
  if (typeof value !== "object" || value === null) return false;
  const prototype = Object.getPrototypeOf(value);
  if (prototype === Object.prototype) return true;
  if (Symbol.iterator in value) return false; // A `Buffer` has a `parent`.
  return known.some((key) => key in value) ||
    (prototype ? Object.getPrototypeOf(prototype) === null : Object.isExtensible(value));
}

function optionsError(action: string, problem: string, known: readonly string[]): TypeError {
  return new TypeError(`Cannot ${action}: ${problem}; the options are { ${known.join(", ")} }`);
}

/**
 * Throws unless `options` is `undefined`, or an object that sets none but the `known` options. An
 * option that is `undefined` counts as absent. Pass a constant as `known`, since this runs on hot
 * paths, where it allocates nothing.
 */
export function checkOptions(options: unknown, action: string, known: readonly string[]): void {
  if (options === undefined) return;
  if (!isOptions(options, known)) {
    const problem = typeof options === "object" && options !== null
      ? `this ${options.constructor?.name ?? "value"} is not an options object`
      : `options must be an object, not ${show(options)}`;
    throw optionsError(action, problem, known);
  }
  for (const key in options) {
    if (known.includes(key) || options[key] === undefined) continue;
    // An inherited key is no option of the caller's, as with the methods of an `AbortController`.
    if (Object.keys(options).includes(key)) {
      throw optionsError(action, `${show(key)} is not an option`, known);
    }
  }
}

/** Throws if something was passed as the options of a function that has none. */
export function checkNoOptions(options: unknown, action: string): void {
  if (options !== undefined) throw new TypeError(`Cannot ${action}: it takes no options`);
}

export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return isObject(value) && typeof (value as PromiseLike<unknown>).then === "function";
}

/**
 * Converts the answer of a user's predicate to a boolean. It throws for a promise, which is truthy
 * and would always count as yes.
 */
export function booleanResult(answer: unknown, action: string, predicate: string): boolean {
  if (!isThenable(answer)) return !!answer;
  throw new TypeError(`Cannot ${action}: ${predicate} must return a boolean, not a promise`);
}

/** Whether a value is a path or a URL, of any realm. */
export function isFile(value: unknown): value is string | URL {
  return typeof value === "string" || (isObject(value) && "href" in value);
}

/**
 * Throws unless `keep` is a whole number of 0 or more. The error shows `example` as a correct call.
 */
export function checkKeep(keep: unknown, action: string, example: string): asserts keep is number {
  if (Number.isSafeInteger(keep) && (keep as number) >= 0) return;
  const message =
    `Cannot ${action}: keep must be a whole number of 0 or more, not ${show(keep)}; ` +
    `write ${example}`;
  throw typeof keep === "number" ? new RangeError(message) : new TypeError(message);
}

/** Throws unless the option called `name` is a boolean. */
export function checkFlag(value: unknown, name: string, action: string): void {
  if (typeof value === "boolean") return;
  throw new TypeError(`Cannot ${action}: ${name} must be true or false, not ${show(value)}`);
}
