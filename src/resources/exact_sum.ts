/** Terms from this size up are summed apart, divided by `SCALE`, so that no partial overflows. */
const HUGE = 2 ** 900;
const SCALE = 2 ** 100;

/**
 * Adds `term` to a sum that is stored as partial sums, smallest first, whose bits do not overlap.
 * The rounding error of each addition becomes a partial of its own, so nothing is lost. This is
 * Shewchuk's algorithm, which Python's `math.fsum` also uses.
 */
function addTo(partials: number[], term: number): void {
  let count = 0;
  for (const partial of partials) {
    const sum = term + partial;
    const isLarger = Math.abs(term) > Math.abs(partial);
    const error = isLarger ? partial - (sum - term) : term - (sum - partial);
    if (error !== 0) partials[count++] = error;
    term = sum;
  }
  partials[count++] = term;
  if (partials.length > count) partials.length = count;
}

function totalOf(partials: number[]): number {
  let total = 0;
  for (const partial of partials) total += partial;
  return total;
}

/** A running sum that does not drift: adding a term and then its negation leaves no trace. */
export class ExactSum {
  readonly #ordinary: number[] = [];
  readonly #huge: number[] = [];
  #value = 0;

  /** The exact sum, rounded to a number. The rounding never affects later additions. */
  get value(): number {
    return this.#value;
  }

  add(term: number): void {
    if (Math.abs(term) < HUGE) addTo(this.#ordinary, term);
    else addTo(this.#huge, term / SCALE);
    this.#value = totalOf(this.#ordinary) + totalOf(this.#huge) * SCALE;
  }
}
