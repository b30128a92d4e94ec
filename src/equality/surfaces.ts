import { IntList } from "./graph.ts";
import type { KeyScan, ScanPair } from "./key_scan.ts";
import { ARRAY, ATOM, haveSameClass, isContainer, type Kind } from "./kinds.ts";
import { isSame, leavesEqual } from "./leaves.ts";
import { isLong } from "./long_values.ts";

/** Replaces a long value with an object that can be compared, and used as a key, at no cost. */
function shorten(value: unknown, scan: KeyScan): unknown {
  return isLong(value) ? scan.longValue(value) : value;
}

/**
 * Records the surface of each node of a graph, so that two can be compared exactly. A surface is
 * all that can be seen without following an edge.
 */
export class Surfaces {
  /**
   * The primitive parts of all containers. An array has one item here for each of its own, with
   * `undefined` in place of an object. Any other container has pairs of a key and a value.
   */
  readonly #primitives: unknown[] = [];
  /** For each node, the position of its record in the next three lists. */
  readonly #records = new IntList();
  readonly #objects: object[] = [];
  readonly #kinds = new IntList();
  /** Where its primitives start. They end where those of the next record start. */
  readonly #starts = new IntList();
  readonly #ids = new Map<unknown, number>();
  readonly #scans: ScanPair;

  constructor(scans: ScanPair) {
    this.#scans = scans;
  }

  /** Starts the surface of a node. Nodes may come in any order. */
  start(node: number, object: object, kind: Kind): void {
    while (this.#records.length <= node) this.#records.push(0);
    this.#records.items[node] = this.#objects.length;
    this.#objects.push(object);
    this.#kinds.push(kind);
    this.#starts.push(this.#primitives.length);
  }

  /** Adds a primitive to the surface that was started last. */
  add(value: unknown, scan: KeyScan): void {
    this.#primitives.push(shorten(value, scan));
  }

  /** Numbers the different keys under which a record or a map has an object. */
  idOf(key: unknown, scan: KeyScan): number {
    const short = shorten(key, scan);
    const id = this.#ids.get(short) ?? this.#ids.size;
    if (id === this.#ids.size) this.#ids.set(short, id);
    return id;
  }

  areSame(nodeA: number, nodeB: number): boolean {
    const a = this.#records.items[nodeA];
    const b = this.#records.items[nodeB];
    const kind = this.#kinds.items[a] as Kind;
    // Two nodes are never the same atom.
    if (kind === ATOM || kind !== this.#kinds.items[b]) return false;
    if (!isContainer(kind)) {
      return leavesEqual(this.#objects[a], this.#objects[b], kind, this.#scans);
    }
    const length = this.#lengthOf(a);
    if (length !== this.#lengthOf(b)) return false;
    if (!haveSameClass(this.#objects[a], this.#objects[b], kind)) return false;

    const primitives = this.#primitives;
    const startOfA = this.#starts.items[a];
    const startOfB = this.#starts.items[b];
    let same = 0;
    while (same < length && isSame(primitives[startOfA + same], primitives[startOfB + same])) {
      same++;
    }
    return same === length || (kind !== ARRAY && this.#haveSamePairs(startOfA, startOfB, length));
  }

  #lengthOf(record: number): number {
    const { items, length } = this.#starts;
    return (record + 1 < length ? items[record + 1] : this.#primitives.length) - items[record];
  }

  /** Compares two runs of keys and values, in any order. */
  #haveSamePairs(startOfA: number, startOfB: number, length: number): boolean {
    const primitives = this.#primitives;
    const ofB = new Map<unknown, unknown>();
    for (let i = startOfB; i < startOfB + length; i += 2) ofB.set(primitives[i], primitives[i + 1]);
    for (let i = startOfA; i < startOfA + length; i += 2) {
      if (!ofB.has(primitives[i]) || !isSame(primitives[i + 1], ofB.get(primitives[i]))) {
        return false;
      }
    }
    return true;
  }
}
