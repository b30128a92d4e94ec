// Recognises a long string or bigint that has been met before, without reading it again.
//
// A primitive has no identity, and a `Map` is no substitute: V8 hashes a very long string by its
// length alone, and a bigint by its lowest bits, so outside input could make every lookup collide.
// Instead, the strings of each length are in a decision tree (a Patricia trie). A lookup reads only
// the characters that tell the known strings apart, and then compares with one candidate. An engine
// answers that comparison at once if both are the same string in memory.
import { costOfBytes } from "./budget.ts";
import type { Reader } from "./reader.ts";

/** Stands for all the long strings, or all the long bigints, that have the same content. */
interface LongValue {
  /** The copy that was met last, since the next is likely the same. For a bigint, its digits. */
  text: string;
  hash?: number;
  /** The last value that a comparison found equal to this one. */
  twin?: unknown;
}

/** Tells texts of one length apart by the character at `position`. */
interface Fork {
  readonly position: number;
  readonly children: Map<number, Fork | LongValue>;
}

export function isLong(value: unknown): value is string | bigint {
  if (typeof value === "string") return value.length > 256;
  // The largest number has 256 hexadecimal digits.
  return typeof value === "bigint" && (value > Number.MAX_VALUE || value < -Number.MAX_VALUE);
}

/** The long values that one call has met. */
export class LongValues {
  /** One tree for each length. The digits of bigints are under the negative of their length. */
  readonly #trees: Fork["children"] = new Map();
  /** The last bigint with the same lowest bits, which saves making its digits again. */
  readonly #bigints = new Map<bigint, { value: bigint; found: LongValue }>();

  /** Returns the same object for all values with the same content. `reader` pays for a new one. */
  find(value: string | bigint, reader?: Reader): LongValue {
    if (typeof value === "string") return this.#findText(value, value.length, reader);
    const bits = BigInt.asUintN(64, value);
    const last = this.#bigints.get(bits);
    const found = last?.value === value ? last.found : this.#findDigits(value, reader);
    this.#bigints.set(bits, { value, found });
    return found;
  }

  #findDigits(value: bigint, reader: Reader | undefined): LongValue {
    const digits = value.toString(16);
    reader?.spend(costOfBytes(digits.length));
    return this.#findText(digits, -digits.length, undefined);
  }

  #findText(text: string, key: number, reader: Reader | undefined): LongValue {
    let children = this.#trees;
    let node = children.get(key);
    while (node !== undefined && "children" in node) {
      children = node.children;
      key = text.charCodeAt(node.position);
      node = children.get(key);
    }
    if (node?.text === text) {
      node.text = text;
      return node;
    }
    reader?.spend(costOfBytes(text.length));
    if (node !== undefined) {
      let position = 0;
      while (text.charCodeAt(position) === node.text.charCodeAt(position)) position++;
      const fork = { position, children: new Map([[node.text.charCodeAt(position), node]]) };
      children.set(key, fork);
      children = fork.children;
      key = text.charCodeAt(position);
    }
    const added = { text };
    children.set(key, added);
    return added;
  }
}
