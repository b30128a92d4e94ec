// How `structural` looks at a value. The hash and the comparison both go by this file.
//
//   leaf       A value with no other values inside: an atom, a value object, a date and so on.
//   container  An array, a record (a plain object), a map or a set.
import { isStandIn } from "../runtime/stand_ins.ts";
import { isValue } from "./equality.ts";
import { lineageOf } from "./lineage.ts";

/** An atom is a primitive, or an object that compares by identity. */
export const ATOM = 0;
export const VALUE = 1;
export const DATE = 2;
export const REGEXP = 3;
export const TYPED = 4;
export const ARRAY = 5;
export const RECORD = 6;
export const MAP = 7;
export const SET = 8;
export type Kind = 0 | 1 | 2 | 3 | 4 | 5 | 6 | 7 | 8;

export type Fields = Record<PropertyKey, unknown>;
export type Unordered = Map<unknown, unknown> | Set<unknown>;

function kindByClass(value: object): Kind {
  const { builtin, isBuiltin } = lineageOf(value);
  if (builtin === "Object" && isBuiltin) return RECORD;
  if (builtin === "Date") return DATE;
  if (builtin === "RegExp") return REGEXP;
  if (builtin === "Map") return MAP;
  if (builtin === "Set") return SET;
  return ArrayBuffer.isView(value) && "BYTES_PER_ELEMENT" in value ? TYPED : ATOM;
}

/** A short cut for the commonest kind: right after `in`, V8 knows the prototype without a call. */
function isPlainRecord(value: object): boolean {
  try {
    if (Array.isArray(value) || "hashCode" in value) return false;
    return Object.getPrototypeOf(value) === Object.prototype;
  } catch {
    return false; // A revoked or strict proxy.
  }
}

export function kindOf(value: unknown): Kind {
  if (typeof value !== "object" || value === null) return isValue(value) ? VALUE : ATOM;
  if (isStandIn(value)) return ATOM;
  if (isPlainRecord(value)) return RECORD;
  if (isValue(value)) return VALUE;
  try {
    if (Array.isArray(value)) return ARRAY;
    const prototype = Object.getPrototypeOf(value);
    return prototype === Object.prototype || prototype === null ? RECORD : kindByClass(value);
  } catch {
    return ATOM; // A revoked proxy.
  }
}

export function isContainer(kind: Kind): boolean {
  return kind >= ARRAY;
}

export function isField(record: object, key: PropertyKey): boolean {
  return Object.prototype.propertyIsEnumerable.call(record, key);
}

export function symbolFieldsOf(record: object): symbol[] {
  const symbols = Object.getOwnPropertySymbols(record);
  return symbols.length === 0 ? symbols : symbols.filter(isField.bind(undefined, record));
}

/**
 * The own enumerable keys, symbols included. Where time counts, the names are walked with `for…in`
 * and `hasOwnProperty`, for which V8 reads each value without a lookup.
 */
export function fieldsOf(record: object): PropertyKey[] {
  return [...Object.keys(record), ...symbolFieldsOf(record)];
}

/** An array is sparse once it has had this many more gaps than items. */
const SPARE_GAPS = 256;

function isSparse(array: unknown[]): boolean {
  let spare = SPARE_GAPS;
  for (let i = 0; i < array.length && spare >= 0; i++) spare += array[i] === undefined ? -1 : 1;
  return spare < 0;
}

/**
 * The items to walk: the array itself or, if it is sparse, its length and the indexes and items
 * that it has. A hole counts as `undefined`, so equal arrays always get the same form.
 */
export function itemsOf(array: unknown[]): unknown[] {
  if (array.length <= SPARE_GAPS || !isSparse(array)) return array;
  const items: unknown[] = [isSparse, array.length]; // No user's array starts with that function.
  for (const key of Object.getOwnPropertyNames(array)) {
    const index = Number(key) >>> 0;
    const isIndex = String(index) === key && index < array.length;
    if (isIndex && array[index] !== undefined) items.push(index, array[index]);
  }
  return items;
}

/** How many items are walked before tables against cycles and shared parts are worth their cost. */
export const SMALL = 256;
export const MAX_DEPTH = 1000;

export function tooDeep(): RangeError {
  return new RangeError("Cannot compare by structure: nested more than 1,000 levels deep");
}
