import { isValue } from "./equality.ts";

/** How `structural` looks at a value. */
export type Kind =
  | "atom"
  | "value"
  | "date"
  | "regexp"
  | "typed"
  | "array"
  | "record"
  | "map"
  | "set";

export type Fields = Record<PropertyKey, unknown>;
export type Unordered = Map<unknown, unknown> | Set<unknown>;

export function kindOf(value: unknown): Kind {
  if (isValue(value)) return "value";
  if (typeof value !== "object" || value === null) return "atom";
  if (Array.isArray(value)) return "array";
  const prototype = Object.getPrototypeOf(value);
  if (prototype === Object.prototype || prototype === null) return "record";
  if (value instanceof Date) return "date";
  if (value instanceof RegExp) return "regexp";
  if (value instanceof Map) return "map";
  if (value instanceof Set) return "set";
  return ArrayBuffer.isView(value) && !(value instanceof DataView) ? "typed" : "atom";
}

export function isContainer(kind: Kind): boolean {
  return kind === "array" || kind === "record" || kind === "map" || kind === "set";
}

export function isField(record: object, key: PropertyKey): boolean {
  return Object.prototype.propertyIsEnumerable.call(record, key);
}

/** The own enumerable keys, symbols included. */
export function fieldsOf(record: object): PropertyKey[] {
  const keys: PropertyKey[] = Object.keys(record);
  for (const key of Object.getOwnPropertySymbols(record)) if (isField(record, key)) keys.push(key);
  return keys;
}

const MAX_DEPTH = 1000;

/** Refuses to enter a container that has `depth` others around it, if they are too many. */
export function checkDepth(depth: number): void {
  if (depth >= MAX_DEPTH) {
    throw new RangeError("Cannot compare by structure: nested more than 1,000 levels deep");
  }
}
