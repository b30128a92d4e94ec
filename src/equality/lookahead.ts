// Counts the data that a getter has returned, before the next getter runs.
//
// A getter, or a proxy, may make any amount of new data. If that were counted only when its turn
// came to be read, thousands of other getters could run first and fill the heap. So all that can be
// reached from the result without running a getter is counted at once, against the same limits.
import { isObject } from "../internal/checks.ts";
import { KeyScan, tooLarge } from "./key_scan.ts";
import { ARRAY, isContainer, kindOf, type MapOrSet, RECORD } from "./kinds.ts";
import { countBytesOf } from "./leaves.ts";
import { MAX_OBJECTS_WITH_GETTERS } from "./limits.ts";
import { contentsOf, fieldsOf, itemsOf } from "./parts.ts";

/** Looks ahead in one key. It is meant for a key that is no longer small. */
export class Lookahead {
  readonly #scan = new KeyScan();
  readonly #seen = new Set<object>();
  #objectsWithGetters = 0;

  /** Takes note that reading `record[key]` gave `part`. Throws if that makes the key too large. */
  noteField(record: object, key: PropertyKey, part: unknown): void {
    if (!isObject(part) || Object.getOwnPropertyDescriptor(record, key)?.value === part) return;
    const pending: object[] = [];
    this.#discover(part, pending);
    while (pending.length > 0) {
      const parts = this.#dataOf(pending.pop()!);
      const { length } = parts;
      this.#scan.countValues(length);
      for (let i = 0; i < length; i++) this.#discover(parts[i], pending);
    }
  }

  #discover(part: unknown, pending: object[]): void {
    if (!isObject(part) || this.#seen.has(part)) return;
    this.#scan.countObject();
    this.#seen.add(part);
    pending.push(part);
  }

  /** Returns the parts of an object, with `undefined` for each field that has a getter. */
  #dataOf(object: object): unknown[] {
    const kind = kindOf(object);
    countBytesOf(object, kind, this.#scan);
    if (!isContainer(kind)) return [];
    if (kind === ARRAY) return itemsOf(object as unknown[], this.#scan);
    if (kind !== RECORD) return contentsOf(object as MapOrSet, kind);
    const fields = fieldsOf(object).map((key) => Object.getOwnPropertyDescriptor(object, key));
    if (fields.some((field) => field?.get)) this.#objectsWithGetters++;
    if (this.#objectsWithGetters > MAX_OBJECTS_WITH_GETTERS) {
      throw tooLarge(MAX_OBJECTS_WITH_GETTERS, "objects with getters");
    }
    return fields.map((field) => field?.value);
  }
}
