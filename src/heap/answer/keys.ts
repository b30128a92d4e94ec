// Decides which property keys an answer may print. A key can be a name from the source code, but
// also data such as a user name, a token or an id. No rule tells the two apart in every case, so we
// hide a key if either its spelling or the object that it is in suggests data.
import type { Heap } from "../graph/heap.ts";
import { isString, prototypeOf } from "../graph/nodes.ts";
import type { Hop } from "../graph/search.ts";

/** An object with at least this many properties, all of one class, is taken for a dictionary. */
const FEWEST_ENTRIES = 3;
/** An index is printed only if at most this many of the elements before it hold no object. */
const MOST_GAPS = 4;

/** Whether a text can be the name of a variable, a function or a class. */
export function isIdentifier(name: string): boolean {
  return /^[#$\p{L}_][$\p{L}\d_]*$/u.test(name);
}

/**
 * Whether a key is spelled like a name from the source code. A short name has at most one run of up
 * to three digits, as `utf8Decoder` has, and a long one has none. A token or an id usually has
 * more.
 */
export function isName(key: string): boolean {
  return isIdentifier(key) && (key.length < 16 ? /^\D*\d{0,3}\D*$/.test(key) : !/\d/.test(key));
}

/** Whether the name of an event looks as if it were written in the source, like "user:login". */
export function isEventName(name: string): boolean {
  return /^[$\p{L}_][$\p{L}_:.-]*\d?$/u.test(name);
}

/** Whether V8 stores the object as a hash table, in which the keys stand next to the values. */
function isHashTable(heap: Heap, node: number, key: string): boolean {
  const store = heap.part(node, "properties");
  return store !== undefined && [...heap.edgesOf(store)].some((edge) => {
    const target = heap.targetOf(edge);
    return isString(heap, target) && heap.nameOf(target) === key;
  });
}

/** Whether a plain object seems to be used as a map from data to values. */
export function isDictionary(heap: Heap, node: number): boolean {
  if (heap.nameOf(node) !== "Object") return false;
  const edges = [...heap.edgesOf(node)]
    .filter((edge) => heap.edgeType(edge) === "property" && !heap.isNamed(edge, "__proto__"));
  const valueTypes = new Set(edges.map((edge) => {
    const value = heap.targetOf(edge);
    return heap.typeOf(value) === "object" ? heap.nameOf(value) : heap.typeOf(value);
  }));
  if (valueTypes.size === 0) return false;
  // Functions among other values are more likely the methods of an object, or a module's exports.
  const hasFunctions = valueTypes.has("closure");
  if (hasFunctions && valueTypes.size > 1) return false;
  if (prototypeOf(heap, node) === undefined) return true;
  if (isHashTable(heap, node, heap.edgeName(edges[0]))) return true;
  return edges.length >= FEWEST_ENTRIES && valueTypes.size === 1 && !hasFunctions;
}

/** The label for a property of an object that is no dictionary. */
export function propertyLabel(key: string): string {
  if (key === "__proto__") return "its prototype";
  if (key.startsWith("<symbol")) return "a property under a symbol";
  const [, accessor, name] = key.match(/^(?:([gs]et) )?(.*)$/s)!;
  if (!isName(name)) return "a property";
  return accessor ? `the ${accessor}ter of .${name}` : `.${name}`;
}

/**
 * The label for a property whose key is a number. The number is printed only for a position in a
 * dense array. Anywhere else it may be an id, and the snapshot drops the high bits of a large one.
 */
export function elementLabel(heap: Heap, { from, edge, to }: Hop): string {
  if (heap.nameOf(from) === "Object") return "a property";
  const index = heap.edgeNameIndex(edge);
  const count = [...heap.edgesOf(from)].filter((edge) => heap.edgeType(edge) === "element").length;
  const store = heap.part(from, "elements");
  const isInItsSlot = store === undefined || heap.child(store, String(index)) === to;
  return index < count + MOST_GAPS && isInItsSlot ? `[${index}]` : "an element";
}
