import { Graph } from "./graph.ts";
import { Hasher } from "./hasher.ts";
import { isSame, leavesEqual, type Typed } from "./leaves.ts";
import { classOf, classOfArray } from "./lineage.ts";
import {
  ARRAY,
  ATOM,
  type Fields,
  isField,
  itemsOf,
  type Kind,
  kindOf,
  MAX_DEPTH,
  RECORD,
  SET,
  SMALL,
  symbolFieldsOf,
  tooDeep,
  TYPED,
  type Unordered,
} from "./shape.ts";

type AnyMap = Map<unknown, unknown>;
type Pair = [key: unknown, value: unknown];
/** What is known of one container: whether it equals each of some others. */
type Verdicts = Map<unknown, boolean>;
/** An entry of the right side, and the entry of the left side that is paired with it. */
type Match = { other: Pair; holder: Pair };
/** The entries of the right side that have one hash. */
type Bucket = { free: Pair[]; taken: Match[] };

/** The entries whose keys `has` and `get` cannot look up. */
function looseEntries(collection: Unordered): Pair[] {
  return Array.from(collection.entries()).filter((entry) => kindOf(entry[0]) !== ATOM);
}

function isOneClass(a: object, b: object, kind: Kind): boolean {
  if (kind === ARRAY) return classOfArray(a as []) === classOfArray(b as []);
  return kind === RECORD || classOf(a) === classOf(b);
}

/**
 * One comparison by structure. Small values are simply walked. For others it starts again, with
 * tables against cycles and shared parts.
 *
 * A pair of containers is then assumed equal while it is being compared, which ends cycles. If it
 * proves unequal, all that was concluded since is withdrawn. "Unequal" is final, since an assumption
 * can only make more things equal; that keeps the work polynomial.
 */
export class Comparison {
  #leftMayHaveSymbols = true;
  #walked = 0;
  /** Unset on the first walk. */
  #verdicts: Map<unknown, Verdicts> | undefined;
  /** The pairs that count as equal, oldest first. */
  #assumed: [Verdicts, unknown][] | undefined;
  #hasher: Hasher | undefined;
  #graph: Graph | undefined;

  /** `leftMayHaveSymbols` is false only if no record in `a` has a field under a symbol. */
  run(a: unknown, b: unknown, leftMayHaveSymbols: boolean): boolean {
    this.#leftMayHaveSymbols = leftMayHaveSymbols;
    const equal = this.#equals(a, b, 0);
    if (this.#walked <= SMALL) return equal;
    this.#verdicts = new Map();
    this.#assumed = [];
    return this.#equals(a, b, 0);
  }

  /** Lets go of all values, so that this comparison can be used again. */
  reset(): void {
    this.#walked = 0;
    this.#verdicts = undefined;
    this.#assumed = undefined;
    this.#hasher = undefined;
    this.#graph = undefined;
  }

  /** Whether `size` more items are too many for the first walk, which must then end. */
  #overflows(size: number): boolean {
    if (this.#verdicts) return false;
    this.#walked += size + 1;
    return this.#walked > SMALL;
  }

  /** Compares two values that have `depth` containers around them. */
  #equals(a: unknown, b: unknown, depth: number): boolean {
    if (isSame(a, b)) return true;
    const kind = kindOf(a);
    if (kind === ATOM || kind !== kindOf(b)) return false;
    if (kind < TYPED) return leavesEqual(a, b, kind);
    if (!isOneClass(a as object, b as object, kind)) return false;
    const known = this.#verdicts?.get(a)?.get(b);
    if (known !== undefined) return known;
    if (kind !== TYPED && depth >= MAX_DEPTH) throw tooDeep();

    const mark = this.#verdicts && this.#assume(a, b);
    let equal;
    if (kind === ARRAY) equal = this.#arrays(itemsOf(a as []), itemsOf(b as []), depth + 1);
    else if (kind === RECORD) equal = this.#records(a as Fields, b as Fields, depth + 1);
    else if (kind === TYPED) {
      equal = !this.#overflows((a as Typed).length) && leavesEqual(a, b, kind);
    } else equal = this.#unordered(a as Unordered, b as Unordered, kind === SET, depth + 1);
    if (!equal && mark !== undefined) this.#refute(mark);
    return equal;
  }

  /** Counts a pair as equal from now on, and returns the mark that undoes it. */
  #assume(a: unknown, b: unknown): number {
    const verdicts: Verdicts = this.#verdicts!.get(a) ?? new Map();
    verdicts.set(b, true);
    this.#verdicts!.set(a, verdicts);
    this.#assumed!.push([verdicts, b]);
    return this.#assumed!.length - 1;
  }

  #refute(mark: number): void {
    const [[verdicts, b], ...since] = this.#assumed!.splice(mark);
    for (const [table, other] of since) table.delete(other);
    verdicts.set(b, false);
  }

  // A thousand levels fit on the stack only while each takes few and small frames. Hence the plain
  // loops below: iterators and destructuring would swell them.

  #arrays(a: unknown[], b: unknown[], depth: number): boolean {
    if (a.length !== b.length || this.#overflows(a.length)) return false;
    for (let i = 0; i < a.length; i++) {
      if (a[i] !== b[i] && !this.#equals(a[i], b[i], depth)) return false;
    }
    return true;
  }

  #records(a: Fields, b: Fields, depth: number): boolean {
    const names = Object.keys(b);
    const symbols = symbolFieldsOf(b);
    if (this.#overflows(names.length + symbols.length)) return false;
    let count = 0;
    for (const name in a) {
      if (!Object.prototype.hasOwnProperty.call(a, name)) continue;
      const value = a[name];
      if (name !== names[count] && !isField(b, name)) return false;
      if (!this.#equals(value, b[name], depth)) return false;
      count++;
    }
    const symbolCount = this.#leftMayHaveSymbols ? symbolFieldsOf(a).length : 0;
    if (count !== names.length || symbolCount !== symbols.length) return false;
    for (let i = 0; i < symbols.length; i++) {
      const key = symbols[i];
      if (!isField(a, key) || !this.#equals(a[key], b[key], depth)) return false;
    }
    return true;
  }

  /** Pairs each entry of `a` with an equal entry of `b`, using none twice. */
  #unordered(a: Unordered, b: Unordered, isSet: boolean, depth: number): boolean {
    if (a.size !== b.size || this.#overflows(a.size)) return false;
    const entries = Array.from(a.entries());
    const loose = [];
    for (let i = 0; i < entries.length; i++) {
      const key = entries[i][0];
      if (kindOf(key) !== ATOM) loose.push(entries[i]);
      else if (!b.has(key)) return false;
      else if (!isSet && !this.#equals(entries[i][1], (b as AnyMap).get(key), depth)) return false;
    }
    if (loose.length === 0) return true;

    const buckets = this.#bucketsFor(loose, a, b, depth);
    for (let i = 0; i < loose.length; i++) {
      if (!buckets[i]?.free.length) return false;
      if (this.#takeFree(loose[i], buckets[i]!, depth)) continue;
      if (!this.#displace(loose[i], buckets[i]!, new Set(), depth)) return false;
    }
    return true;
  }

  #takeFree(entry: Pair, bucket: Bucket, depth: number): boolean {
    for (let i = bucket.free.length - 1; i >= 0; i--) {
      const other = bucket.free[i];
      if (this.#equals(entry[0], other[0], depth) && this.#equals(entry[1], other[1], depth)) {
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

  /** Sorts the loose entries of `b` by hash, and returns the bucket for each of those of `a`. */
  #bucketsFor(loose: Pair[], a: Unordered, b: Unordered, depth: number): (Bucket | undefined)[] {
    const others = looseEntries(b);
    const hashes = this.#hashes(others.concat(loose), a, b, depth);
    const buckets = new Map<number, Bucket>();
    others.forEach((entry, i) => {
      if (!buckets.has(hashes[i])) buckets.set(hashes[i], { free: [], taken: [] });
      buckets.get(hashes[i])!.free.push(entry);
    });
    return hashes.slice(others.length).map((hash) => buckets.get(hash));
  }

  #hashes(entries: Pair[], a: Unordered, b: Unordered, depth: number): number[] {
    const isSet = kindOf(a) === SET;
    const hashAll = (hash: (value: unknown) => number) =>
      entries.map(([key, value]) => isSet ? hash(key) : (hash(key) + 2 * hash(value)) | 0);
    const hasher = this.#hasher ?? new Hasher();
    this.#hasher = hasher;
    const hashes = hashAll((value) => hasher.hash(value, depth));
    if (!hasher.gaveUp) return hashes;
    // One graph for both sides: to hash each member alone would walk all that it leads back to.
    if (!this.#graph?.has(a) || !this.#graph.has(b)) this.#graph = new Graph([a, b], depth - 1);
    return hashAll((value) => this.#graph!.colourOf(value));
  }
}
