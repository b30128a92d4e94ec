// Lists the parts of containers, in the same way for the walks and for the graph.
import { checkValueCount, type KeyScan } from "./key_scan.ts";
import { type Kind, MAP, type MapOrSet } from "./kinds.ts";
import { MAX_VALUES } from "./limits.ts";

/** A field is an own enumerable property, under a name or a symbol. */
export function isField(record: object, key: PropertyKey): boolean {
  return Object.prototype.propertyIsEnumerable.call(record, key);
}

export function symbolFieldsOf(record: object): symbol[] {
  const symbols = Object.getOwnPropertySymbols(record);
  return symbols.length === 0 ? symbols : symbols.filter(isField.bind(undefined, record));
}

/**
 * Returns the keys of all fields. The walks use `for…in` with `hasOwnProperty` for the names
 * instead, because V8 then reads each value without a lookup.
 */
export function fieldsOf(record: object): PropertyKey[] {
  return [...Object.keys(record), ...symbolFieldsOf(record)];
}

/**
 * An array counts as sparse if, up to some index, its gaps (holes or `undefined`) outnumber its
 * other items by more than this.
 */
const SPARE_GAPS = 256;

function isSparse(array: unknown[]): boolean {
  // An array that is still dense at this index has too many items, and the caller will refuse it.
  const end = Math.min(array.length, 2 * MAX_VALUES + SPARE_GAPS);
  let spare = SPARE_GAPS;
  for (let i = 0; i < end && spare >= 0; i++) spare += array[i] === undefined ? -1 : 1;
  return spare < 0;
}

/**
 * Refuses a huge array that is filled with `undefined`, before the engine lists all its indexes.
 */
function checkFilledLength(array: unknown[]): void {
  let filled = 0;
  for (let i = 0; i < array.length && i - filled <= filled + SPARE_GAPS; i++) {
    if (i in array) checkValueCount(++filled);
  }
}

function listSparseItems(array: unknown[], scan: KeyScan): unknown[] {
  if (array.length > MAX_VALUES) checkFilledLength(array);
  // The list starts with a private function, so that it equals no array of the user's.
  const items: unknown[] = [isSparse, array.length];
  for (const key of Object.getOwnPropertyNames(array)) {
    const index = Number(key) >>> 0;
    const isIndex = String(index) === key && index < array.length;
    if (isIndex && array[index] !== undefined) items.push(index, array[index]);
    else scan.countValues(1); // The caller counts only what is in the list.
  }
  return items;
}

/**
 * Returns the items to look at: the array itself or, if it is sparse, a list of its length and of
 * each index and item that it has. A hole counts as `undefined`, so equal arrays get the same form.
 */
export function itemsOf(array: unknown[], scan: KeyScan): unknown[] {
  if (array.length <= SPARE_GAPS || !isSparse(array)) return array;
  const lists = scan.sparseItems ??= new Map();
  if (!lists.has(array)) lists.set(array, listSparseItems(array, scan));
  return lists.get(array);
}

/** Returns the members of a set, or the keys and values of a map in turn. */
export function contentsOf(collection: MapOrSet, kind: Kind): unknown[] {
  const parts = [];
  for (const entry of collection.entries()) {
    parts.push(entry[0]);
    if (kind === MAP) parts.push(entry[1]);
    // The iterator of a subclass or a proxy may have no end, whatever `size` says.
    checkValueCount(parts.length);
  }
  return parts;
}
