// Hashes and compares leaves, the values that are not containers.
import { booleanResult, isThenable, isWeakKey } from "../internal/checks.ts";
import { classIdOf } from "./classes.ts";
import { Digest } from "./digest.ts";
import type { ValueObject } from "./equality.ts";
import type { KeyScan, ScanPair } from "./key_scan.ts";
import { ATOM, DATE, type Kind, REGEXP, TYPED_ARRAY, VALUE_OBJECT } from "./kinds.ts";
import { LONG_TEXT } from "./limits.ts";
import { isLong } from "./long_values.ts";

// Each value starts with a tag and, unless its size is fixed, a length, so that no two different
// values make the same stream of words. The kinds in kinds.ts serve as tags too.
const INTEGER = 16;
const NUMBER = 17;
const STRING = 18;
const BIGINT = 19;
const IDENTITY = 20;
const SYMBOL = 21;
const OTHER = 22;
const LONG_STRING = 23;
const LONG_BIGINT = 24;

/** Any typed array. One class stands for all, since the code is the same for each. */
type TypedArray = Float64Array;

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

/** Adds the hash of a long value, which is computed only the first time that the value is met. */
function addLong(digest: Digest, tag: number, value: string | bigint, scan: KeyScan): Digest {
  const long = scan.longValue(value);
  long.hash ??= new Digest().text(tag, long.copies[0]).finish();
  return digest.word(tag).word(long.hash);
}

export function addText(digest: Digest, text: string, scan: KeyScan): Digest {
  if (text.length > LONG_TEXT) return addLong(digest, LONG_STRING, text, scan);
  scan.countBytes(text.length);
  return digest.text(STRING, text);
}

function addNumeric(digest: Digest, value: number | bigint): Digest {
  if (typeof value === "bigint") return digest.text(BIGINT, value.toString(16));
  if ((value | 0) === value) return digest.header(INTEGER, value >>> 0);
  return digest.word(NUMBER).number(value);
}

export function addAtom(digest: Digest, value: unknown, scan: KeyScan): Digest {
  if (typeof value === "string") return addText(digest, value, scan);
  if (typeof value === "number") return addNumeric(digest, value);
  if (typeof value === "bigint") {
    return isLong(value) ? addLong(digest, LONG_BIGINT, value, scan) : addNumeric(digest, value);
  }
  if (isWeakKey(value)) return digest.word(IDENTITY).word(identityOf(value));
  if (typeof value !== "symbol") return digest.text(OTHER, String(value));
  return addText(digest.word(SYMBOL), Symbol.keyFor(value) ?? String(value), scan);
}

function addTypedArray(digest: Digest, items: TypedArray): Digest {
  digest.word(items.length);
  for (let i = 0; i < items.length; i++) addNumeric(digest, items[i]);
  return digest;
}

/** Adds the bytes of a typed array to the size of its key. Other leaves have none. */
export function countBytesOf(leaf: unknown, kind: Kind, scan: KeyScan): void {
  if (kind === TYPED_ARRAY) scan.countBytes((leaf as TypedArray).byteLength);
}

/** Calls `hashCode()`, and refuses a promise, which would give equal keys different hashes. */
export function hashCodeOf(value: ValueObject): unknown {
  const code = value.hashCode();
  if (!isThenable(code)) return code;
  throw new TypeError(
    "Cannot hash a key: hashCode() must return a number or a string, not a promise",
  );
}

export function addLeaf(digest: Digest, value: unknown, kind: Kind, scan: KeyScan): Digest {
  if (kind === ATOM) return addAtom(digest, value, scan);
  digest.word(kind);
  if (kind === VALUE_OBJECT) return addAtom(digest, hashCodeOf(value as ValueObject), scan);
  digest.word(classIdOf(value as object));
  if (kind === DATE) return digest.number((value as Date).getTime());
  if (kind === REGEXP) {
    const { source, flags } = value as RegExp;
    return addAtom(digest, source, scan).text(STRING, flags);
  }
  countBytesOf(value, kind, scan);
  return addTypedArray(digest, value as TypedArray);
}

function typedArraysEqual(a: TypedArray, b: TypedArray): boolean {
  if (a.length !== b.length) return false;
  for (let i = 0; i < a.length; i++) if (!isSame(a[i], b[i])) return false;
  return true;
}

/** Compares as `isSame` does, but reads two long values only the first time that they are met. */
export function atomsEqual(a: unknown, b: unknown, scans: ScanPair): boolean {
  if (!isLong(a) || !isLong(b)) return isSame(a, b);
  return scans[0].longValue(a) === scans[1].longValue(b);
}

/** Compares two leaves of the same kind, which are not atoms. */
export function leavesEqual(a: unknown, b: unknown, kind: Kind, scans: ScanPair): boolean {
  if (kind === VALUE_OBJECT) {
    return booleanResult((a as ValueObject).equals(b), "compare keys", "equals()");
  }
  if (classIdOf(a as object) !== classIdOf(b as object)) return false;
  if (kind === DATE) return isSame((a as Date).getTime(), (b as Date).getTime());
  if (kind !== REGEXP) return typedArraysEqual(a as TypedArray, b as TypedArray);
  return atomsEqual((a as RegExp).source, (b as RegExp).source, scans) &&
    (a as RegExp).flags === (b as RegExp).flags;
}
