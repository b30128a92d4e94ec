import { MAX_BYTES, MAX_OBJECTS, MAX_VALUES, SMALL_VALUE_SIZE } from "./limits.ts";
import { type LongValue, LongValues, type Side } from "./long_values.ts";

/** Reading this many bytes takes about as long as visiting one part. */
const BYTES_PER_VISIT = 16;

export function tooLarge(limit: number, unit: string): RangeError {
  const count = String(limit).replace(/\B(?=(\d{3})+$)/g, ",");
  return new RangeError(`Cannot compare by structure: the key has more than ${count} ${unit}`);
}

/** Throws if no key may have that many values. */
export function checkValueCount(count: number): void {
  if (count > MAX_VALUES) throw tooLarge(MAX_VALUES, "values");
}

/**
 * What one call of `hash` or `equals` has read of one key. The `count` methods throw a `RangeError`
 * as soon as the key is known to be too large, so call them before doing the work that they count.
 */
export class KeyScan {
  /** The sparse arrays that `itemsOf` has listed, with their lists. */
  sparseItems: Map<unknown[], unknown[]> | undefined = undefined;
  #objects = 0;
  #values = 0;
  #bytes = 0;
  readonly #side: Side;
  readonly #longValues: LongValues;

  constructor(side: Side = 0, longValues = new LongValues()) {
    this.#side = side;
    this.#longValues = longValues;
  }

  /** Whether so little has been read that it does not yet pay to remember the objects. */
  get isSmall(): boolean {
    return this.#objects + this.#values + this.#bytes / BYTES_PER_VISIT <= SMALL_VALUE_SIZE;
  }

  countObject(): void {
    this.#objects++;
    if (this.#objects > MAX_OBJECTS) throw tooLarge(MAX_OBJECTS, "objects");
  }

  countValues(count: number): void {
    this.#values += count;
    checkValueCount(this.#values);
  }

  countBytes(count: number): void {
    this.#bytes += count;
    if (this.#bytes > MAX_BYTES) throw tooLarge(MAX_BYTES, "characters and bytes");
  }

  /** Returns the object that stands for a long string or bigint, and counts it if it is new. */
  longValue(value: string | bigint): LongValue {
    return this.#longValues.find(value, this.#side, this);
  }

  /** Lets go of all that was read, and makes the scan ready for another key. */
  reset(): void {
    this.sparseItems = undefined;
    this.#objects = 0;
    this.#values = 0;
    this.#bytes = 0;
    this.#longValues.clear();
  }
}

/** The scans of the two keys of a comparison. Equal long values are one object in both. */
export type ScanPair = readonly [KeyScan, KeyScan];

export function scanPair(): ScanPair {
  const longValues = new LongValues();
  return [new KeyScan(0, longValues), new KeyScan(1, longValues)];
}
