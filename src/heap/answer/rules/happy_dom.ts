// The rules for happy-dom, which like jsdom provides a DOM for front-end tests. It keeps its state
// in properties whose keys are symbols.
import type { PathCursor } from "../path_cursor.ts";
import { startingAtPage, treeStep } from "./page.ts";
import type { Rule, Step } from "./rule.ts";
import { keyOfEntry, listenerStep } from "./runtimes.ts";

/** The listeners are in a `Map` for each phase, which has an array for each event. */
function listener(cursor: PathCursor): Step | undefined {
  const { at } = cursor;
  if (cursor.edge() !== "<symbol listeners>") return undefined;
  if (!/^(bubbling|capturing)$/.test(cursor.edge(at + 1)) || !cursor.path[at + 4]) return undefined;
  return startingAtPage(cursor, listenerStep(cursor, at + 4, keyOfEntry(cursor, at + 3))!);
}

/** Shows any number of hops from a node down to its descendants as one step. */
export function treeWalk(cursor: PathCursor): Step | undefined {
  let next = cursor.at;
  while (/^<symbol (node|element)Array>$/.test(cursor.edge(next)) && cursor.path[next + 1]) {
    next += 2;
  }
  if (next === cursor.at) return undefined;
  return treeStep(cursor, next - 1);
}

export const HAPPY_DOM_RULES: Rule[] = [listener, treeWalk];
