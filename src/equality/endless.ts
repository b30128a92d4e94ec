// Recognises a value that has no end, because a getter or a proxy makes new objects at each read.
//
// A graph is read breadth first. If an endless value branches, the reader would take in millions of
// objects before it refused the value as too large. This search goes depth first, and so can tell
// much sooner that the value is too deep.
import { checkValueCount, KeyScan } from "./key_scan.ts";
import { ARRAY, type Fields, kindOf, MAP, type MapOrSet, RECORD, SET } from "./kinds.ts";
import { isObject } from "../internal/checks.ts";
import { MAX_STEPS } from "./limits.ts";
import { contentsOf, fieldsOf, itemsOf } from "./parts.ts";

/** How many objects and parts the searches in one graph may look at, all together. */
const MAX_EFFORT = 200_000;

function partsOf(value: unknown): unknown[] {
  const kind = kindOf(value);
  if (kind === MAP || kind === SET) return contentsOf(value as MapOrSet, kind);
  if (kind === RECORD) return fieldsOf(value as Fields).map((key) => (value as Fields)[key]);
  if (kind !== ARRAY) return [];
  const items = itemsOf(value as unknown[], new KeyScan());
  checkValueCount(items.length);
  return Array.from({ length: items.length }, (_, i) => items[i]);
}

export class EndlessSearch {
  #effort = 0;

  /**
   * Tells whether it finds a part behind more than `MAX_STEPS` reads that each make a new object.
   * Nothing else refers to an object that a read has just made, so there can be no shorter path to
   * that part.
   */
  isEndless(start: object): boolean {
    // Each part is read twice. `value` is the result of one read, and `twin` that of the other. A
    // part that is the same object in both was not made by those reads, so it is not followed.
    const stack = [{ value: start, twin: start as unknown, reads: 0 }];
    const seen = new Set<unknown>();
    while (stack.length > 0 && this.#effort < MAX_EFFORT) {
      const { value, twin, reads } = stack.pop()!;
      if (reads > MAX_STEPS) return true;
      if (seen.has(value)) continue;
      seen.add(value);
      const again = partsOf(value);
      this.#effort += again.length + 1;
      if (this.#effort >= MAX_EFFORT) break;
      const ofTwin = partsOf(twin);
      partsOf(value).forEach((part, i) => {
        if (!isObject(part)) return;
        if (part !== again[i]) stack.push({ value: part, twin: again[i], reads: reads + 1 });
        else if (part !== ofTwin[i]) stack.push({ value: part, twin: ofTwin[i], reads });
      });
    }
    return false;
  }
}
