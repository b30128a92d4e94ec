// Hashes and compares leaves, the values that are not containers.
import { booleanResult, isThenable, isWeakKey } from "../internal/checks.ts";
import { classIdOf } from "./classes.ts";
import type { Digest } from "./digest.ts";
import type { ValueObject } from "./equality.ts";
import { ATOM, DATE, type Kind, REGEXP, VALUE_OBJECT } from "./kinds.ts";

// Each value starts with a tag and, unless its size is fixed, a length, so that no two different
// values make the same stream of words. The kinds in kinds.ts serve as tags too.
const INTEGER = 16;
const NUMBER = 17;
const STRING = 18;
const BIGINT = 19;
const IDENTITY = 20;
const OTHER = 21;

/** Any typed array. One class stands for all, since the code is the same for each. */
export type TypedArray = Float64Array;

const identities = new WeakMap<WeakKey, number>();
let lastIdentity = 0;

/** Numbers the objects and symbols that compare by identity, so that they can be hashed. */
function identityOf(value: WeakKey): number {
  const known = identities.get(value);
  if (known) return known;
  lastIdentity++;
  identities.set(value, lastIdentity);
  return lastIdentity;
}

/** Compares as `Map` does. */
export function isSame(a: unknown, b: unknown): boolean {
  return a === b || (a !== a && b !== b);
}

export function addText(digest: Digest, text: string): Digest {
  return digest.text(STRING, text);
}

export function addAtom(digest: Digest, value: unknown): Digest {
  if (typeof value === "string") return addText(digest, value);
  if (typeof value === "number") {
    if ((value | 0) === value) return digest.header(INTEGER, value >>> 0);
    return digest.word(NUMBER).number(value);
  }
  if (typeof value === "bigint") return digest.text(BIGINT, value.toString(16));
  if (isWeakKey(value)) return digest.word(IDENTITY).word(identityOf(value));
  return digest.text(OTHER, String(value));
}

function addTypedArray(digest: Digest, items: TypedArray): Digest {
  digest.word(items.length);
  for (let i = 0; i < items.length; i++) addAtom(digest, items[i]);
  return digest;
}

/** Calls `hashCode()`, and refuses a promise, which would give equal keys different hashes. */
export function hashCodeOf(value: ValueObject): unknown {
  const code = value.hashCode();
  if (!isThenable(code)) return code;
  throw new TypeError(
    "Cannot hash a key: hashCode() must return a number or a string, not a promise",
  );
}

export function addLeaf(digest: Digest, value: unknown, kind: Kind): Digest {
  if (kind === ATOM) return addAtom(digest, value);
  digest.word(kind);
  if (kind === VALUE_OBJECT) return addAtom(digest, hashCodeOf(value as ValueObject));
  digest.word(classIdOf(value as object));
  if (kind === DATE) return digest.number((value as Date).getTime());
  if (kind === REGEXP) {
    return digest.text(STRING, (value as RegExp).source).text(STRING, (value as RegExp).flags);
  }
  return addTypedArray(digest, value as TypedArray);
}

function typedArraysEqual(a: TypedArray, b: TypedArray): boolean {
  if (a.length !== b.length) return false;
  for (let i = 0; i < a.length; i++) if (!isSame(a[i], b[i])) return false;
  return true;
}

/** Compares two leaves of the same kind. Atoms are compared with `isSame` instead. */
export function leavesEqual(a: unknown, b: unknown, kind: Kind): boolean {
  if (kind === VALUE_OBJECT) {
    return booleanResult((a as ValueObject).equals(b), "compare keys", "equals()");
  }
  if (classIdOf(a as object) !== classIdOf(b as object)) return false;
  if (kind === DATE) return isSame((a as Date).getTime(), (b as Date).getTime());
  if (kind !== REGEXP) return typedArraysEqual(a as TypedArray, b as TypedArray);
  return (a as RegExp).source === (b as RegExp).source &&
    (a as RegExp).flags === (b as RegExp).flags;
}
