import type { Value } from "./equality.ts";
import { Hasher } from "./hasher.ts";
import {
  checkDepth,
  type Fields,
  fieldsOf,
  isContainer,
  isField,
  type Kind,
  kindOf,
  type Unordered,
} from "./shape.ts";

type Pair = [key: unknown, value: unknown];
/** What is known of one container: whether it equals each of some others. */
type Verdicts = Map<unknown, boolean>;

function isSame(a: unknown, b: unknown): boolean {
  return a === b || (a !== a && b !== b);
}

function leavesEqual(a: unknown, b: unknown, kind: Kind): boolean {
  if (kind === "date") return isSame((a as Date).getTime(), (b as Date).getTime());
  if (kind === "regexp") {
    const x = a as RegExp, y = b as RegExp;
    return x.source === y.source && x.flags === y.flags;
  }
  const x = a as Float64Array, y = b as Float64Array;
  return x.length === y.length && x.every((item, i) => isSame(item, y[i]));
}

/**
 * One comparison by structure.
 *
 * A pair of containers is assumed equal while it is being compared, which ends cycles. If it proves
 * unequal, all that was concluded since is withdrawn. "Unequal" is final, since an assumption can
 * only make more things equal; that keeps the work polynomial.
 */
export class Comparison {
  #verdicts: Map<unknown, Verdicts> | undefined;
  /** The pairs that count as equal, oldest first. */
  #assumed: [Verdicts, unknown][] | undefined;
  #hasher: Hasher | undefined;

  /** Compares two values that have `depth` containers around them. */
  equals(a: unknown, b: unknown, depth: number): boolean {
    if (isSame(a, b)) return true;
    const kind = kindOf(a);
    if (kind === "atom" || kind !== kindOf(b)) return false;
    if (kind === "value") return !!(a as Value).equals(b);
    if (kind !== "record" && Object.getPrototypeOf(a) !== Object.getPrototypeOf(b)) return false;
    if (!isContainer(kind)) return leavesEqual(a, b, kind);
    // The roots are left out of the tables, so flat values need none.
    if (depth === 0) return this.#contents(a, b, kind, depth);

    let verdicts = (this.#verdicts ??= new Map()).get(a);
    if (!verdicts) this.#verdicts.set(a, verdicts = new Map());
    const known = verdicts.get(b);
    if (known !== undefined) return known;
    const assumed = this.#assumed ??= [];
    const mark = assumed.length;
    assumed.push([verdicts.set(b, true), b]);
    if (this.#contents(a, b, kind, depth)) return true;
    for (const [table, other] of assumed.splice(mark)) table.delete(other);
    verdicts.set(b, false);
    return false;
  }

  #contents(a: unknown, b: unknown, kind: Kind, depth: number): boolean {
    checkDepth(depth++);
    if (kind === "array") {
      const x = a as unknown[], y = b as unknown[];
      if (x.length !== y.length) return false;
      for (let i = 0; i < x.length; i++) if (!this.equals(x[i], y[i], depth)) return false;
      return true;
    }
    if (kind !== "record") return this.#unordered(a as Unordered, b as Unordered, depth);
    const x = a as Fields, y = b as Fields;
    const keys = fieldsOf(x);
    if (keys.length !== fieldsOf(y).length) return false;
    for (const key of keys) {
      if (!isField(y, key) || !this.equals(x[key], y[key], depth)) return false;
    }
    return true;
  }

  /** Pairs each entry of `a` with an equal entry of `b`, using none twice. */
  #unordered(a: Unordered, b: Unordered, depth: number): boolean {
    if (a.size !== b.size) return false;
    const theirs = this.#byHash(b, depth);
    for (const [hash, entries] of this.#byHash(a, depth)) {
      const free = theirs.get(hash);
      if (free?.length !== entries.length) return false;
      const partners = new Map<Pair, Pair>();
      for (const entry of entries) {
        if (!this.#place(entry, free, partners, new Set(), depth)) return false;
      }
    }
    return true;
  }

  /**
   * Finds a partner for `entry`, if need be by moving an earlier one: under assumptions equality is
   * not transitive, so the first fit can be the wrong one.
   */
  #place(
    entry: Pair,
    free: Pair[],
    partners: Map<Pair, Pair>,
    tried: Set<Pair>,
    depth: number,
  ): boolean {
    for (let i = free.length - 1; i >= 0; i--) {
      if (!this.#entriesEqual(entry, free[i], depth)) continue;
      partners.set(free.splice(i, 1)[0], entry);
      return true;
    }
    for (const [taken, holder] of partners) {
      if (tried.has(taken) || !this.#entriesEqual(entry, taken, depth)) continue;
      if (!this.#place(holder, free, partners, tried.add(taken), depth)) continue;
      partners.set(taken, entry);
      return true;
    }
    return false;
  }

  #entriesEqual(x: Pair, y: Pair, depth: number): boolean {
    return this.equals(x[0], y[0], depth) && this.equals(x[1], y[1], depth);
  }

  #byHash(collection: Unordered, depth: number): Map<number, Pair[]> {
    const hasher = this.#hasher ??= new Hasher();
    const groups = new Map<number, Pair[]>();
    for (const entry of collection.entries()) {
      const hash = (hasher.hash(entry[0], depth) + 2 * hasher.hash(entry[1], depth)) | 0;
      if (!groups.get(hash)?.push(entry)) groups.set(hash, [entry]);
    }
    return groups;
  }
}
