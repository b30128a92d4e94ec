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
/** An entry of the right side, and the entry of the left side that is paired with it. */
type Match = { other: Pair; holder: Pair };
/** The entries of the right side that have one hash. */
type Bucket = { free: Pair[]; taken: Match[] };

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
    const known = this.#verdicts?.get(a)?.get(b);
    if (known !== undefined) return known;

    checkDepth(depth);
    // The roots are left out of the tables, so flat values need none.
    const mark = depth === 0 ? undefined : this.#assume(a, b);
    let equal;
    if (kind === "array") equal = this.#arrays(a as unknown[], b as unknown[], depth + 1);
    else if (kind === "record") equal = this.#records(a as Fields, b as Fields, depth + 1);
    else equal = this.#unordered(a as Unordered, b as Unordered, depth + 1);
    if (!equal && mark !== undefined) this.#refute(mark);
    return equal;
  }

  /** Counts a pair as equal from now on, and returns the mark that undoes it. */
  #assume(a: unknown, b: unknown): number {
    let verdicts = (this.#verdicts ??= new Map()).get(a);
    if (!verdicts) this.#verdicts.set(a, verdicts = new Map());
    return (this.#assumed ??= []).push([verdicts.set(b, true), b]) - 1;
  }

  #refute(mark: number): void {
    const [[verdicts, b], ...since] = this.#assumed!.splice(mark);
    for (const [table, other] of since) table.delete(other);
    verdicts.set(b, false);
  }

  // A thousand levels fit on the stack only while each takes few and small frames. Hence the plain
  // loops below: iterators and destructuring would swell them.

  #arrays(a: unknown[], b: unknown[], depth: number): boolean {
    if (a.length !== b.length) return false;
    for (let i = 0; i < a.length; i++) if (!this.equals(a[i], b[i], depth)) return false;
    return true;
  }

  #records(a: Fields, b: Fields, depth: number): boolean {
    const keys = fieldsOf(a), others = fieldsOf(b);
    if (keys.length !== others.length) return false;
    for (let i = 0; i < keys.length; i++) {
      if (keys[i] !== others[i] && !isField(b, keys[i])) return false;
      if (!this.equals(a[keys[i]], b[keys[i]], depth)) return false;
    }
    return true;
  }

  /** Pairs each entry of `a` with an equal entry of `b`, using none twice. */
  #unordered(a: Unordered, b: Unordered, depth: number): boolean {
    if (a.size !== b.size) return false;
    const buckets = this.#buckets(b, depth);
    const entries = Array.from(a.entries());
    for (let i = 0; i < entries.length; i++) {
      const bucket = buckets.get(this.#hash(entries[i], depth));
      if (!bucket) return false;
      if (this.#takeFree(entries[i], bucket, depth)) continue;
      if (!this.#displace(entries[i], bucket, new Set(), depth)) return false;
    }
    return true;
  }

  #takeFree(entry: Pair, bucket: Bucket, depth: number): boolean {
    for (let i = bucket.free.length - 1; i >= 0; i--) {
      const other = bucket.free[i];
      if (this.equals(entry[0], other[0], depth) && this.equals(entry[1], other[1], depth)) {
        bucket.taken.push({ other, holder: entry });
        bucket.free.splice(i, 1);
        return true;
      }
    }
    return false;
  }

  /**
   * Finds a partner for `entry` by moving an earlier one: under assumptions equality is not
   * transitive, so the first fit can be the wrong one.
   */
  #displace(entry: Pair, bucket: Bucket, tried: Set<Match>, depth: number): boolean {
    for (let i = 0; i < bucket.taken.length; i++) {
      const match = bucket.taken[i];
      if (tried.has(match) || !this.#arrays(entry, match.other, depth)) continue;
      if (
        this.#takeFree(match.holder, bucket, depth) ||
        this.#displace(match.holder, bucket, tried.add(match), depth)
      ) {
        match.holder = entry;
        return true;
      }
    }
    return false;
  }

  #buckets(collection: Unordered, depth: number): Map<number, Bucket> {
    const buckets = new Map<number, Bucket>();
    for (const entry of collection.entries()) {
      const hash = this.#hash(entry, depth);
      if (!buckets.get(hash)?.free.push(entry)) buckets.set(hash, { free: [entry], taken: [] });
    }
    return buckets;
  }

  #hash([key, value]: Pair, depth: number): number {
    const hasher = this.#hasher ??= new Hasher();
    return (hasher.hash(key, depth) + 2 * hasher.hash(value, depth)) | 0;
  }
}
