import type { ValueObject } from "./equality.ts";
import {
  ARRAY,
  ATOM,
  type Fields,
  haveSameClass,
  kindOf,
  MAP,
  type MapOrSet,
  RECORD,
  TYPED_ARRAY,
  VALUE_OBJECT,
} from "./kinds.ts";
import { hashCodeOf, isSame, leavesEqual, type TypedArray } from "./leaves.ts";
import { MAX_WALK_DEPTH, SMALL_VALUE_SIZE } from "./limits.ts";
import { isField, itemsOf, symbolFieldsOf } from "./parts.ts";

/**
 * Compares two values side by side, by recursion. It never backtracks, so the first difference ends
 * it. It gives up, and leaves the answer to graph.ts, on deep nesting, on values that share their
 * parts in different ways, and on sets or maps whose objects do not match in the order in which
 * they were added.
 *
 * In all methods, `depth` is the number of containers around the values or parts to be compared.
 */
export class ComparingWalk {
  /** Set while a result of `false` would not prove that the values differ. */
  #isUnsure = false;
  #visited = 0;
  /** What each container was first compared with. It is created after `SMALL_VALUE_SIZE` visits. */
  #partners: Map<unknown, unknown> | undefined;

  /**
   * Returns the verdict, or `undefined` if it gave up. Afterwards the walk holds on to no value.
   */
  run(a: unknown, b: unknown): boolean | undefined {
    this.#isUnsure = false;
    this.#visited = 0;
    const equal = this.#equals(a, b, 0);
    this.#partners = undefined;
    return this.#isUnsure ? undefined : equal;
  }

  #equals(a: unknown, b: unknown, depth: number): boolean {
    if (isSame(a, b)) return true;
    const kind = kindOf(a);
    if (kind === ATOM || kind !== kindOf(b)) return false;
    if (kind === VALUE_OBJECT && this.#isUnsure) {
      // These two were paired by a guess. As in a hash table, `equals` may rely on being asked only
      // about an object with the same hash code.
      if (!isSame(hashCodeOf(a as ValueObject), hashCodeOf(b as ValueObject))) return false;
    }
    if (kind < TYPED_ARRAY) return leavesEqual(a, b, kind);
    if (!haveSameClass(a as object, b as object, kind)) return false;
    if (depth >= MAX_WALK_DEPTH) return this.#giveUp();

    const partners = this.#partners;
    if (partners) {
      // A pair that was met before is equal, or is still being compared. In the second case, that
      // earlier comparison will find any difference. Every other pair must include a container that
      // has no partner yet, so that there are no more pairs than containers.
      if (partners.get(a) === b || partners.get(b) === a) return true;
      if (!partners.has(a)) partners.set(a, b);
      else if (!partners.has(b)) partners.set(b, a);
      else return this.#giveUp();
    }

    if (kind === ARRAY) return this.#arraysEqual(itemsOf(a as []), itemsOf(b as []), depth + 1);
    if (kind === RECORD) return this.#recordsEqual(a as Fields, b as Fields, depth + 1);
    if (kind !== TYPED_ARRAY) {
      return this.#mapsOrSetsEqual(a as MapOrSet, b as MapOrSet, kind === MAP, depth + 1);
    }
    this.#count((a as TypedArray).length);
    return leavesEqual(a, b, kind);
  }

  #giveUp(): false {
    this.#isUnsure = true;
    return false;
  }

  /** Counts a container and its parts. */
  #count(parts: number): void {
    this.#visited += parts + 1;
    if (this.#visited > SMALL_VALUE_SIZE) this.#partners ??= new Map();
  }

  #arraysEqual(a: unknown[], b: unknown[], depth: number): boolean {
    if (a.length !== b.length) return false;
    this.#count(a.length);
    for (let i = 0; i < a.length; i++) {
      if (a[i] !== b[i] && !this.#equals(a[i], b[i], depth)) return false;
    }
    return true;
  }

  #recordsEqual(a: Fields, b: Fields, depth: number): boolean {
    const names = Object.keys(b);
    const symbols = symbolFieldsOf(b);
    this.#count(names.length + symbols.length);
    let count = 0;
    for (const name in a) {
      if (!Object.prototype.hasOwnProperty.call(a, name)) continue;
      const value = a[name];
      if (name !== names[count] && !isField(b, name)) return false;
      if (!this.#equals(value, b[name], depth)) return false;
      count++;
    }
    if (count !== names.length || symbolFieldsOf(a).length !== symbols.length) return false;
    for (let i = 0; i < symbols.length; i++) {
      const key = symbols[i];
      if (!isField(a, key) || !this.#equals(a[key], b[key], depth)) return false;
    }
    return true;
  }

  #mapsOrSetsEqual(a: MapOrSet, b: MapOrSet, isMap: boolean, depth: number): boolean {
    if (a.size !== b.size) return false;
    this.#count(a.size);
    // Only an atom can be looked up with `has` and `get`. The other entries are left over.
    const leftOfA = [];
    for (const entry of a.entries()) {
      const key = entry[0];
      if (kindOf(key) !== ATOM) leftOfA.push(entry);
      else if (!b.has(key)) return false;
      else if (isMap && !this.#equals(entry[1], (b as Map<unknown, unknown>).get(key), depth)) {
        return false;
      }
    }
    if (leftOfA.length === 0) return true;
    const leftOfB = Array.from(b.entries()).filter(([key]) => kindOf(key) !== ATOM);
    if (leftOfA.length !== leftOfB.length) return false;

    // Equal keys are usually built in the same order, so guess that these were.
    const wasUnsure = this.#isUnsure;
    this.#isUnsure = true;
    for (let i = 0; i < leftOfA.length; i++) {
      if (!this.#equals(leftOfA[i][0], leftOfB[i][0], depth)) return false;
      if (isMap && !this.#equals(leftOfA[i][1], leftOfB[i][1], depth)) return false;
    }
    this.#isUnsure = wasUnsure;
    return true;
  }
}
