import { booleanResult, isObject } from "../internal/checks.ts";
import { hashCodeOf, type ValueObject } from "./equality.ts";
import { ATOM, classOf, type Kind, kindOf, MAP, SET, TYPED_ARRAY, VALUE_OBJECT } from "./kinds.ts";
import { isLong, LongValues } from "./long_values.ts";
import type { List, Parts } from "./parts.ts";
import { MAX_WALK_DEPTH, read, Reader } from "./reader.ts";

/** Stands for the depth when only surfaces are compared, so that any object in them matches any. */
const SURFACE = -1;

/** Compares as `Map` does. */
function isSame(a: unknown, b: unknown): boolean {
  return a === b || (a !== a && b !== b);
}

/** One class of typed array stands for all, since the code is the same for each. */
function typedArraysEqual(a: Float64Array, b: Float64Array): boolean {
  if (a.length !== b.length || classOf(a) !== classOf(b)) return false;
  for (let i = 0; i < a.length; i++) {
    // This is `isSame` again, so that V8 can specialise it for numbers.
    if (a[i] !== b[i] && (a[i] === a[i] || b[i] === b[i])) return false;
  }
  return true;
}

/**
 * Compares two values side by side, by recursion. It never backtracks, so the first difference ends
 * it. It gives up, and leaves the answer to by_graph.ts, on deep nesting, on values that share
 * their parts in different ways, and on sets or maps whose objects do not match in the order in
 * which they were added.
 *
 * In all methods, `depth` is the number of containers around the values or parts to be compared.
 */
export class ComparingWalk {
  // A pair is paid for by a key in which its object is new, so that no object is paid for twice.
  readonly #readerOfA = new Reader();
  readonly #readerOfB = new Reader();
  #longValues: LongValues | undefined;
  /** What each object was first compared with. It is created once the key is no longer small. */
  #partners: Map<unknown, unknown> | undefined;
  /** Set while a result of `false` would not prove that the values differ. */
  #isUnsure = false;

  /** Returns the verdict, or `undefined` if it gave up. Afterwards the walk holds on to no value. */
  run(a: unknown, b: unknown): boolean | undefined {
    this.#isUnsure = false;
    const equal = this.#equals(a, b, 0);
    this.#readerOfA.reset();
    this.#readerOfB.reset();
    this.#longValues = undefined;
    this.#partners = undefined;
    return this.#isUnsure ? undefined : equal;
  }

  /** Compares all that can be seen of two objects without looking into the objects in them. */
  surfacesEqual(a: object, b: object): boolean {
    const kind = kindOf(a);
    if (kind === ATOM || kind !== kindOf(b)) return false;
    return this.#partsEqual(a, b, kind, read(a, kind), read(b, kind), SURFACE);
  }

  /** Replaces a long value with an object that a `Map` can look up at no cost. */
  shorten(key: unknown): unknown {
    return isLong(key) ? (this.#longValues ??= new LongValues()).find(key) : key;
  }

  #equals(a: unknown, b: unknown, depth: number): boolean {
    if (!isObject(a)) return this.#primitivesEqual(a, b);
    return isObject(b) && (a === b || depth === SURFACE || this.#objectsEqual(a, b, depth));
  }

  /** Reads two long values only the first time that they are met. */
  #primitivesEqual(a: unknown, b: unknown): boolean {
    if (!isLong(a)) return isSame(a, b);
    const long = (this.#longValues ??= new LongValues()).find(a);
    if ((long.twin ?? a) !== b) return false;
    long.twin = b;
    return true;
  }

  #objectsEqual(a: object, b: object, depth: number): boolean {
    const kind = kindOf(a);
    if (kind === ATOM || kind !== kindOf(b)) return false;
    // A pair that was met before is equal, or is still being compared. In the second case, that
    // earlier comparison will find any difference. Every other pair must include an object that has
    // no partner yet, so that there are no more pairs than objects.
    const partner = this.#partners?.get(a);
    if (partner === b || this.#partners?.get(b) === a) return true;
    const isNewA = partner === undefined;
    if (depth >= MAX_WALK_DEPTH || (!isNewA && this.#partners!.has(b))) {
      this.#isUnsure = true;
      return false;
    }
    const ofA = read(a, kind, isNewA ? this.#readerOfA : undefined);
    const ofB = read(b, kind, isNewA ? undefined : this.#readerOfB);
    if (!this.#readerOfA.isSmall) {
      (this.#partners ??= new Map()).set(isNewA ? a : b, isNewA ? b : a);
    }
    return this.#partsEqual(a, b, kind, ofA, ofB, depth + 1);
  }

  #partsEqual(
    a: object,
    b: object,
    kind: Kind,
    ofA: Parts,
    ofB: Parts,
    depth: number,
  ): boolean {
    if (kind === VALUE_OBJECT) return this.#valueObjectsEqual(a as ValueObject, b as ValueObject);
    if (kind === TYPED_ARRAY) return typedArraysEqual(a as Float64Array, b as Float64Array);
    if (ofA.keys.length !== ofB.keys.length || ofA.items.length !== ofB.items.length) return false;
    if (
      ofA.keys.length > 0 && !this.#entriesEqual(ofA.keys, ofA.values, ofB.keys, ofB.values, depth)
    ) return false;
    return kind === MAP || kind === SET
      ? this.#entriesEqual(ofA.items, ofA.mapValues, ofB.items, ofB.mapValues, depth)
      : this.#itemsEqual(ofA.items, ofB.items, depth);
  }

  #valueObjectsEqual(a: ValueObject, b: ValueObject): boolean {
    // If the two were paired by a guess, their hash codes are compared first. As in a hash table,
    // `equals` may rely on being asked only about an object with the same hash code.
    if (this.#isUnsure && !this.#primitivesEqual(hashCodeOf(a), hashCodeOf(b))) return false;
    return booleanResult(a.equals(b), "compare keys", "equals()");
  }

  /** Compares two lists of one length. */
  #itemsEqual(a: List, b: List, depth: number): boolean {
    for (let i = 0, { length } = a; i < length; i++) {
      if (!this.#equals(a[i], b[i], depth)) return false;
    }
    return true;
  }

  /** Compares as many entries on each side, in any order. Those of a set have no values. */
  #entriesEqual(keysA: List, valuesA: List, keysB: List, valuesB: List, depth: number): boolean {
    // The keys are usually in the same order, and then need not be looked up.
    for (let i = 0; i < keysA.length; i++) {
      if (isObject(keysA[i]) || !this.#primitivesEqual(keysA[i], keysB[i])) {
        return this.#lookUpEntries(keysA, valuesA, keysB, valuesB, i, depth);
      }
      if (valuesA.length > 0 && !this.#equals(valuesA[i], valuesB[i], depth)) return false;
    }
    return true;
  }

  /** Compares the entries from `start` on. */
  #lookUpEntries(
    keysA: List,
    valuesA: List,
    keysB: List,
    valuesB: List,
    start: number,
    depth: number,
  ): boolean {
    let byKey: Map<unknown, unknown> | undefined;
    const leftOfA = [];
    const leftOfB = [];
    for (let i = start; i < keysB.length; i++) {
      if (canLookUp(keysB[i], depth)) (byKey ??= new Map()).set(this.shorten(keysB[i]), valuesB[i]);
      else leftOfB.push(keysB[i], valuesB[i]);
    }
    for (let i = start; i < keysA.length; i++) {
      if (canLookUp(keysA[i], depth)) {
        const key = this.shorten(keysA[i]);
        if (!byKey?.has(key) || !this.#equals(valuesA[i], byKey.get(key), depth)) return false;
      } else {
        leftOfA.push(keysA[i], valuesA[i]);
      }
    }
    if (leftOfA.length !== leftOfB.length) return false;
    if (depth === SURFACE) return true;

    // Equal keys are usually built in the same order, so guess that these were.
    const wasUnsure = this.#isUnsure;
    this.#isUnsure = true;
    if (!this.#itemsEqual(leftOfA, leftOfB, depth)) return false;
    this.#isUnsure = wasUnsure;
    return true;
  }
}

/** An entry whose key is an object is no part of a surface, even if that object is an atom. */
function canLookUp(key: unknown, depth: number): boolean {
  return !isObject(key) || (depth !== SURFACE && kindOf(key) === ATOM);
}
