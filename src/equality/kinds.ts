// Decides how `structural` treats a value.
import { isWeakWrapper } from "../internal/weak_wrappers.ts";
import { classIdOf, classIdOfArray, classInfoOf, inheritsNothing } from "./classes.ts";
import { isValueObject } from "./equality.ts";

// The order matters: the kinds from ARRAY up are containers, and the others are leaves.
export const ATOM = 0;
export const VALUE_OBJECT = 1;
export const DATE = 2;
export const REGEXP = 3;
export const TYPED_ARRAY = 4;
export const ARRAY = 5;
export const RECORD = 6;
export const MAP = 7;
export const SET = 8;
export type Kind = 0 | 1 | 2 | 3 | 4 | 5 | 6 | 7 | 8;

export type Fields = Record<PropertyKey, unknown>;
export type MapOrSet = Map<unknown, unknown> | Set<unknown>;

// An object can have the prototype of a built-in without being one: a bare `Proxy` of a `Map`, or
// `Object.create(Set.prototype)`. The methods of such a look-alike throw, and so do these checks.

function checkDate(date: Date): Kind {
  return typeof date.getTime() === "number" ? DATE : ATOM;
}

function checkRegExp(regExp: RegExp): Kind {
  // This does not read `source`, because JavaScriptCore goes through the whole pattern each time.
  return typeof regExp.flags === "string" ? REGEXP : ATOM;
}

function checkMapOrSet(collection: MapOrSet, kind: Kind): Kind {
  try {
    // This accepts a real map or set without running any method that a subclass overrides.
    (kind === MAP ? Map : Set).prototype.has.call(collection, undefined);
    return kind;
  } catch {
    // A proxy that makes the methods work, as Vue's `reactive` does, is as good as a real one.
    const first = collection.entries().next();
    if (!first.done) {
      collection.has(first.value[0]);
      if (kind === MAP) (collection as Map<unknown, unknown>).get(first.value[0]);
    }
    return typeof collection.size === "number" ? kind : ATOM;
  }
}

function kindByClass(value: object): Kind {
  const { builtin, isBuiltin } = classInfoOf(value);
  if (builtin === "Object" && isBuiltin) return RECORD;
  if (builtin === "Date") return checkDate(value as Date);
  if (builtin === "RegExp") return checkRegExp(value as RegExp);
  if (builtin === "Map") return checkMapOrSet(value as MapOrSet, MAP);
  if (builtin === "Set") return checkMapOrSet(value as MapOrSet, SET);
  if (builtin === undefined && inheritsNothing(value)) return RECORD;
  return ArrayBuffer.isView(value) && "BYTES_PER_ELEMENT" in value ? TYPED_ARRAY : ATOM;
}

/**
 * A fast path for plain objects, the commonest kind. After the `in` test V8 knows the object's
 * hidden class, and so gets its prototype without a call.
 */
function isPlainRecord(value: object): boolean {
  try {
    if (Array.isArray(value) || "hashCode" in value) return false;
    return Object.getPrototypeOf(value) === Object.prototype;
  } catch {
    return false; // It is a revoked proxy, or one that throws for unknown properties.
  }
}

/** Returns the kind of a value. It never throws: what cannot be examined is an atom. */
export function kindOf(value: unknown): Kind {
  if (typeof value !== "object" || value === null) {
    return isValueObject(value) ? VALUE_OBJECT : ATOM;
  }
  if (isWeakWrapper(value)) return ATOM;
  if (isPlainRecord(value)) return RECORD;
  if (isValueObject(value)) return VALUE_OBJECT;
  try {
    if (Array.isArray(value)) return ARRAY;
    const prototype = Object.getPrototypeOf(value);
    return prototype === Object.prototype || prototype === null ? RECORD : kindByClass(value);
  } catch {
    return ATOM; // It is a revoked proxy, or a look-alike of a built-in.
  }
}

export function isContainer(kind: Kind): boolean {
  return kind >= ARRAY;
}

/** Tells whether two objects of one kind are also of one class. All records count as one class. */
export function haveSameClass(a: object, b: object, kind: Kind): boolean {
  if (kind === ARRAY) return classIdOfArray(a as []) === classIdOfArray(b as []);
  return kind === RECORD || classIdOf(a) === classIdOf(b);
}
