// Recognises a long string or bigint that has been met before, without reading it again.
//
// A primitive has no identity, and a `Map` is no substitute: V8 hashes a very long string by its
// length alone, and a bigint by its lowest bits, so outside input could make every lookup collide.
// Instead, the strings of each length are in a decision tree (a Patricia trie). A lookup reads only
// the characters that tell the known strings apart, and then compares with one candidate. An engine
// answers that comparison at once if both are the same string in memory.
import { LONG_TEXT } from "./limits.ts";

/** Which key a value comes from: 0, or 1 for the second key of a comparison. */
export type Side = 0 | 1;

/** Stands for all the long strings, or all the long bigints, that have the same content. */
export class LongValue {
  /** The text as it was last met in each key, where the next occurrence is likely the same copy. */
  readonly copies: [string, string];
  /** Set when it is first needed. */
  hash: number | undefined = undefined;
  /** Whether its length has been added to the size of a key. */
  isCounted = false;

  constructor(text: string) {
    this.copies = [text, text];
  }
}

/** Tells texts of one length apart by the character at `position`. */
interface Fork {
  readonly position: number;
  readonly children: Children;
}

type Children = Map<number, Fork | LongValue>;

export function isLong(value: unknown): value is string | bigint {
  if (typeof value === "string") return value.length > LONG_TEXT;
  // The largest number has 256 hexadecimal digits.
  return typeof value === "bigint" && (value > Number.MAX_VALUE || value < -Number.MAX_VALUE);
}

/**
 * Returns the leaf for `text`, and adds one if there is none. `roots` has a tree for each length.
 */
function findText(roots: Children, text: string, side: Side): LongValue {
  let children = roots;
  let key = text.length;
  let node = children.get(key);
  while (node !== undefined && !(node instanceof LongValue)) {
    children = node.children;
    key = text.charCodeAt(node.position);
    node = children.get(key);
  }
  if (node !== undefined) {
    const other = node.copies[side];
    if (other === text) {
      node.copies[side] = text;
      return node;
    }
    let position = 0;
    while (text.charCodeAt(position) === other.charCodeAt(position)) position++;
    const fork: Fork = { position, children: new Map([[other.charCodeAt(position), node]]) };
    children.set(key, fork);
    children = fork.children;
    key = text.charCodeAt(position);
  }
  const added = new LongValue(text);
  children.set(key, added);
  return added;
}

/** The long values that one call of `hash` or `equals` has met. */
export class LongValues {
  #strings: Children | undefined;
  /** A bigint is filed under its hexadecimal digits. */
  #digits: Children | undefined;
  /** The last bigint with the same lowest bits in the same key, which saves making the digits. */
  #bigints: Map<string, { value: bigint; found: LongValue }> | undefined;

  /**
   * Returns the same object for all values with the same content. It calls `size.countBytes` for
   * whatever it has to read in full.
   */
  find(value: string | bigint, side: Side, size: { countBytes(count: number): void }): LongValue {
    if (typeof value === "string") {
      const found = findText(this.#strings ??= new Map(), value, side);
      if (!found.isCounted) size.countBytes(value.length);
      found.isCounted = true;
      return found;
    }
    const place = `${side} ${BigInt.asUintN(64, value)}`;
    const last = (this.#bigints ??= new Map()).get(place);
    if (last?.value === value) return last.found;
    const digits = value.toString(16);
    size.countBytes(digits.length);
    const found = findText(this.#digits ??= new Map(), digits, side);
    this.#bigints.set(place, { value, found });
    return found;
  }

  clear(): void {
    this.#strings = undefined;
    this.#digits = undefined;
    this.#bigints = undefined;
  }
}
