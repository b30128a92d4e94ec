// Recognises a value that has no end, because a getter or a proxy makes new objects at each read.
//
// graph.ts reads a value breadth first. If an endless value branches, it would run out of memory
// long before it got far enough to see that the value is too deep. So this search goes depth first.
import { ARRAY, type Fields, kindOf, MAP, type MapOrSet, RECORD, SET } from "./kinds.ts";
import { isSame } from "./leaves.ts";
import { MAX_STEPS } from "./limits.ts";
import { fieldsOf, itemsOf } from "./parts.ts";

function partsOf(value: unknown): unknown[] {
  const kind = kindOf(value);
  if (kind === ARRAY) return Array.from(itemsOf(value as unknown[]));
  if (kind === RECORD) return fieldsOf(value as Fields).map((key) => (value as Fields)[key]);
  return kind === MAP || kind === SET ? Array.from((value as MapOrSet).entries()).flat() : [];
}

/**
 * Tells whether some part lies behind more than `MAX_STEPS` reads that each make a new object.
 * Nothing else refers to an object that a read has just made, so there can be no shorter path to
 * that part.
 */
export function isEndless(start: object): boolean {
  // Each part is read twice. `value` is the result of one read, and `twin` that of the other. A
  // part that is the same object in both was not made by those reads, so it is not followed.
  const stack = [{ value: start as unknown, twin: start as unknown, reads: 0 }];
  const seen = new Set<unknown>();
  while (stack.length > 0) {
    const { value, twin, reads } = stack.pop()!;
    if (reads > MAX_STEPS) return true;
    if (seen.has(value)) continue;
    seen.add(value);
    const again = partsOf(value);
    const ofTwin = partsOf(twin);
    partsOf(value).forEach((part, i) => {
      if (!isSame(part, again[i])) stack.push({ value: part, twin: again[i], reads: reads + 1 });
      else if (!isSame(part, ofTwin[i])) stack.push({ value: part, twin: ofTwin[i], reads });
    });
  }
  return false;
}
