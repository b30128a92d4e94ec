// Lists what a container holds, in one form for all kinds.
import { valuesOfLongArray } from "../runtime/array_values.ts";
import { BUDGET, checkWork, costOfBytes, OBJECT_COST } from "./budget.ts";
import { ARRAY, DATE, isContainer, type Kind, MAP, RECORD, REGEXP, TYPED_ARRAY } from "./kinds.ts";

export type List = readonly unknown[];

export interface Parts {
  /**
   * The items of an array, the members of a set, the keys of a map, the time of a date, or the
   * source and flags of a regular expression.
   */
  readonly items: List;
  /** The values of a map, in the order of its keys. */
  readonly mapValues: List;
  /** The keys of its fields, which are its own enumerable properties other than array items. */
  readonly keys: readonly PropertyKey[];
  /** The values of its fields. `partsOf` leaves them to its caller, since getters may make them. */
  values: List;
  /** The cost of the object, apart from the objects and the text in it. */
  readonly cost: number;
}

export const NOTHING: readonly never[] = [];

/** Up to this length, it is quicker to visit the gaps in an array than to skip them. */
const SHORT_ARRAY = 256;
/** How many evenly spaced places are looked at to guess whether a long array is mostly holes. */
const PROBES = 16;

/** Adds the enumerable symbols of `object` to `names`. */
function withSymbols(object: object, names: readonly string[]): readonly PropertyKey[] {
  const symbols = Object.getOwnPropertySymbols(object);
  if (symbols.length === 0) return names;
  const { propertyIsEnumerable } = Object.prototype;
  return [...names, ...symbols.filter((symbol) => propertyIsEnumerable.call(object, symbol))];
}

/** This guess only picks the quicker of two ways to the same result. */
function seemsMostlyHoles(array: List): boolean {
  let found = 0;
  for (let i = 0; i < PROBES; i++) if (Math.floor(array.length * i / PROBES) in array) found++;
  return 2 * found < PROBES;
}

/**
 * Returns the values of an array's items and named fields, or nothing if it seems to be mostly
 * holes. Counting them shows whether it has such fields. The language can list their names only
 * together with a string for each index, which for a long array takes far more time and memory.
 */
function valuesOf(array: List): List {
  if (array.length <= SHORT_ARRAY) return Object.values(array);
  if (seemsMostlyHoles(array)) return NOTHING;
  if (array.length <= BUDGET) return valuesOfLongArray(array);
  // A filled array that is too long is refused before the engine copies it.
  for (let i = 0; i in array; i++) checkWork(i);
  return Object.values(array);
}

function countHoles(array: List): number {
  let holes = 0;
  for (let i = 0; i < array.length; i++) if (!(i in array)) holes++;
  return holes;
}

/**
 * Returns the array itself or, if it is long and most of its items are undefined, a list of its
 * length and of each other item with its index. A hole counts as undefined, so equal arrays get the
 * same form. `indexes` has the places that are no holes, if they are known.
 */
function itemsOf(array: List, indexes?: number[]): List {
  const { length } = array;
  if (length <= SHORT_ARRAY) return array;
  const places = indexes?.length ?? length;
  let defined = 0;
  for (let i = 0; i < places; i++) if (array[indexes ? indexes[i] : i] !== undefined) defined++;
  if (2 * defined >= length) return array;
  // The list starts with a private function, so that it equals no array of the user's.
  const items: unknown[] = [itemsOf, length];
  for (let i = 0; i < places; i++) {
    const index = indexes ? indexes[i] : i;
    if (array[index] !== undefined) items.push(index, array[index]);
  }
  return items;
}

/** `work` is the number of values that were read to find the items. */
function parts(items: List, keys: Parts["keys"], work: number, mapValues: List = NOTHING): Parts {
  checkWork(work);
  return { items, mapValues, keys, values: NOTHING, cost: OBJECT_COST + work + keys.length };
}

/** Lists the parts of an array that has holes, undefined items or fields, and that many values. */
function partsOfIrregularArray(array: List, count: number): Parts {
  if (2 * count >= array.length && count + countHoles(array) === array.length) {
    return parts(itemsOf(array), withSymbols(array, NOTHING), array.length);
  }
  const indexes = [];
  const names = [];
  for (const key of Object.keys(array)) {
    const index = Number(key) >>> 0;
    if (index < array.length && String(index) === key) indexes.push(index);
    else names.push(key);
  }
  const items = itemsOf(array, indexes);
  return parts(items, withSymbols(array, names), Math.max(items.length, indexes.length));
}

/** Lists the parts of an object. A leaf has none. */
export function partsOf(value: object, kind: Kind): Parts {
  if (kind === ARRAY) {
    const array = value as List;
    const values = valuesOf(array);
    return values.length === array.length && !Array.prototype.includes.call(array, undefined)
      ? parts(values, withSymbols(array, NOTHING), values.length)
      : partsOfIrregularArray(array, values.length);
  }
  if (!isContainer(kind)) {
    const bytes = kind === TYPED_ARRAY ? (value as Uint8Array).byteLength : 0;
    return parts(NOTHING, NOTHING, costOfBytes(bytes));
  }
  const keys = withSymbols(value, Object.keys(value));
  if (kind === RECORD) return parts(NOTHING, keys, 0);
  if (kind === DATE) return parts([(value as Date).getTime()], keys, 0);
  if (kind === REGEXP) return parts([(value as RegExp).source, (value as RegExp).flags], keys, 0);
  const items = [...(value as Set<unknown>).keys()];
  const mapValues = kind === MAP ? [...(value as Map<unknown, unknown>).values()] : NOTHING;
  return parts(items, keys, items.length + mapValues.length, mapValues);
}
