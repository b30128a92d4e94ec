import { isObject } from "../internal/checks.ts";
import type { ValueObject } from "./equality.ts";
import { type KeyScan, scanPair } from "./key_scan.ts";
import {
  ARRAY,
  ATOM,
  DATE,
  type Fields,
  haveSameClass,
  isContainer,
  type Kind,
  kindOf,
  MAP,
  type MapOrSet,
  RECORD,
  VALUE_OBJECT,
} from "./kinds.ts";
import { atomsEqual, countBytesOf, hashCodeOf, leavesEqual } from "./leaves.ts";
import { MAX_WALK_DEPTH } from "./limits.ts";
import { isLong } from "./long_values.ts";
import { Lookahead } from "./lookahead.ts";
import { contentsOf, isField, itemsOf, symbolFieldsOf } from "./parts.ts";

/** Tells whether a map or a set finds this key with `has`, and without reading a long value. */
function canLookUp(key: unknown): boolean {
  return !isLong(key) && kindOf(key) === ATOM;
}

/**
 * Compares two values side by side, by recursion. It never backtracks, so the first difference ends
 * it. It gives up, and leaves the answer to by_graph.ts, on deep nesting, on values that share
 * their parts in different ways, and on sets or maps whose objects do not match in the order in
 * which they were added.
 *
 * In all methods, `depth` is the number of containers around the values or parts to be compared.
 * `scan` counts the pair. It belongs to a key in which that object is new, so that no object is
 * counted twice.
 */
export class ComparingWalk {
  readonly #scans = scanPair();
  /** Set while a result of `false` would not prove that the values differ. */
  #isUnsure = false;
  /** What each object was first compared with. It is created once the key is no longer small. */
  #partners: Map<unknown, unknown> | undefined;
  /** It looks at the first key only, since the walk reads no more of the second than of that. */
  #lookahead: Lookahead | undefined;

  /**
   * Returns the verdict, or `undefined` if it gave up. Afterwards the walk holds on to no value.
   */
  run(a: unknown, b: unknown): boolean | undefined {
    this.#isUnsure = false;
    const equal = this.#equals(a, b, 0);
    this.#partners = undefined;
    this.#lookahead = undefined;
    this.#scans[0].reset();
    this.#scans[1].reset();
    return this.#isUnsure ? undefined : equal;
  }

  #equals(a: unknown, b: unknown, depth: number): boolean {
    return isObject(a) ? a === b || this.#objectsEqual(a, b, depth) : atomsEqual(a, b, this.#scans);
  }

  #objectsEqual(a: object, other: unknown, depth: number): boolean {
    const kind = kindOf(a);
    if (kind === ATOM || kind !== kindOf(other)) return false;
    const b = other as object;
    if (kind === DATE) return leavesEqual(a, b, kind, this.#scans);

    let scan = this.#scans[0];
    const partners = this.#partners;
    if (partners) {
      // A pair that was met before is equal, or is still being compared. In the second case, that
      // earlier comparison will find any difference. Every other pair must include an object that
      // has no partner yet, so that there are no more pairs than objects.
      const partner = partners.get(a);
      if (partner === b || partners.get(b) === a) return true;
      if (partner === undefined) {
        partners.set(a, b);
      } else if (partners.has(b)) {
        return this.#giveUp();
      } else {
        partners.set(b, a);
        scan = this.#scans[1];
      }
    }
    scan.countObject();

    if (!isContainer(kind)) return this.#leavesEqual(a, b, kind, scan);
    if (!haveSameClass(a, b, kind)) return false;
    if (depth >= MAX_WALK_DEPTH) return this.#giveUp();
    if (kind === ARRAY) return this.#arraysEqual(a as [], b as [], depth + 1, scan);
    if (kind === RECORD) return this.#recordsEqual(a as Fields, b as Fields, depth + 1, scan);
    return this.#mapsOrSetsEqual(a as MapOrSet, b as MapOrSet, kind, depth + 1, scan);
  }

  #giveUp(): false {
    this.#isUnsure = true;
    return false;
  }

  /**
   * Counts the parts of a pair. The pair that makes the key large is the first to be remembered.
   */
  #enter(a: object, b: object, parts: number, scan: KeyScan): void {
    scan.countValues(parts);
    if (!scan.isSmall) this.#partners ??= new Map([[a, b]]);
  }

  #leavesEqual(a: object, b: object, kind: Kind, scan: KeyScan): boolean {
    if (kind === VALUE_OBJECT && this.#isUnsure) {
      // These two were paired by a guess. As in a hash table, `equals` may rely on being asked only
      // about an object with the same hash code.
      const code = hashCodeOf(a as ValueObject);
      if (!atomsEqual(code, hashCodeOf(b as ValueObject), this.#scans)) return false;
    }
    countBytesOf(scan === this.#scans[0] ? a : b, kind, scan);
    const equal = leavesEqual(a, b, kind, this.#scans);
    this.#enter(a, b, 0, scan);
    return equal;
  }

  #arraysEqual(a: unknown[], b: unknown[], depth: number, scan: KeyScan): boolean {
    if (a.length !== b.length) return false;
    const itemsOfA = itemsOf(a, this.#scans[0]);
    const itemsOfB = itemsOf(b, this.#scans[1]);
    const { length } = itemsOfA;
    if (length !== itemsOfB.length) return false;
    this.#enter(a, b, length, scan);
    for (let i = 0; i < length; i++) {
      if (!this.#equals(itemsOfA[i], itemsOfB[i], depth)) return false;
    }
    return true;
  }

  #recordsEqual(a: Fields, b: Fields, depth: number, scan: KeyScan): boolean {
    const names = Object.keys(b);
    const symbols = symbolFieldsOf(b);
    this.#enter(a, b, names.length + symbols.length, scan);
    let count = 0;
    for (const name in a) {
      if (!Object.prototype.hasOwnProperty.call(a, name)) continue;
      const value = a[name];
      if (name !== names[count] && !isField(b, name)) return false;
      this.#noteField(a, name, value);
      if (!this.#equals(value, b[name], depth)) return false;
      count++;
    }
    if (count !== names.length || symbolFieldsOf(a).length !== symbols.length) return false;
    for (let i = 0; i < symbols.length; i++) {
      const key = symbols[i];
      if (!isField(a, key)) return false;
      const value = a[key];
      this.#noteField(a, key, value);
      if (!this.#equals(value, b[key], depth)) return false;
    }
    return true;
  }

  #noteField(record: object, key: PropertyKey, part: unknown): void {
    if (this.#partners) (this.#lookahead ??= new Lookahead()).noteField(record, key, part);
  }

  #mapsOrSetsEqual(a: MapOrSet, b: MapOrSet, kind: Kind, depth: number, scan: KeyScan): boolean {
    if (a.size !== b.size) return false;
    const width = kind === MAP ? 2 : 1;
    const parts = contentsOf(a, kind);
    this.#enter(a, b, parts.length, scan);
    // The entries that cannot be looked up are left over.
    const leftOfA = [];
    for (let i = 0; i < parts.length; i += width) {
      const key = parts[i];
      if (!canLookUp(key)) {
        for (let at = i; at < i + width; at++) leftOfA.push(parts[at]);
      } else if (!b.has(key)) {
        return false;
      } else if (kind === MAP) {
        if (!this.#equals(parts[i + 1], (b as Map<unknown, unknown>).get(key), depth)) return false;
      }
    }
    if (leftOfA.length === 0) return true;
    const leftOfB = contentsOf(b, kind).filter((_, i, all) => !canLookUp(all[i - i % width]));
    if (leftOfA.length !== leftOfB.length) return false;

    // Equal keys are usually built in the same order, so guess that these were.
    const wasUnsure = this.#isUnsure;
    this.#isUnsure = true;
    for (let i = 0; i < leftOfA.length; i++) {
      if (!this.#equals(leftOfA[i], leftOfB[i], depth)) return false;
    }
    this.#isUnsure = wasUnsure;
    return true;
  }
}
