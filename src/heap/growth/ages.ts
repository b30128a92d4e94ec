// Tells in which interval an object of the newest snapshot was made. V8 gives an object its id when
// a snapshot first sees it, so the highest id of each earlier snapshot divides two cohorts.
import type { Census } from "./census.ts";
import type { Totals } from "./totals.ts";

/** A few objects move to another variable between snapshots, which also changes the id there. */
const MOST_MOVED_SHARE = 0.02;

/**
 * Whether V8 has numbered all objects anew, as it does when an inspector session or a popup closes.
 * Many variables and properties then seem to hold another object, although that one is not new.
 */
function isRenumbered(before: Totals, after: Totals): boolean {
  const ids = new Map<number, number>();
  before.keys.forEach((key, i) => before.counts[i] === 1 && ids.set(key, before.firstIds[i]));
  const moved = after.keys.filter((key, i) =>
    after.counts[i] === 1 && after.firstIds[i] <= before.lastId &&
    after.firstIds[i] !== (ids.get(key) ?? after.firstIds[i])
  );
  return moved.length > Math.max(ids.size * MOST_MOVED_SHARE, 1);
}

export class Ages {
  readonly #census: Census;
  /** The highest id of each earlier snapshot. It is empty if the ids tell nothing. */
  readonly #lastIds: number[];

  /** `earlier` has the totals of the snapshots before this one, oldest first. */
  constructor(census: Census, earlier: Totals[]) {
    const history = [...earlier, census.totals];
    const isKnown = !census.landmarks.heap.isJavaScriptCore &&
      !earlier.some((totals, i) => isRenumbered(totals, history[i + 1]));
    this.#census = census;
    this.#lastIds = isKnown ? earlier.map(({ lastId }) => lastId) : [];
  }

  /** The highest id of the previous snapshot, if the ids have lasted. */
  get previousId(): number | undefined {
    return this.#lastIds.at(-1);
  }

  /** The index of the first snapshot that had this object, or `undefined` if that is unknown. */
  firstSeenIn(node: number): number | undefined {
    const lastIds = this.#lastIds;
    const id = this.#census.lastingIdOf(node);
    if (id === 0 || lastIds.length === 0) return undefined;
    let snapshot = 0;
    while (id > lastIds[snapshot]) snapshot++;
    return snapshot;
  }

  /** Whether an object is known to have been in the previous snapshot. */
  isOld(node: number): boolean {
    return (this.firstSeenIn(node) ?? Infinity) < this.#lastIds.length;
  }

  /** Whether an object is known to have been made since then. */
  isNew(node: number): boolean {
    return this.firstSeenIn(node) === this.#lastIds.length;
  }

  /** Whether an object is of the oldest cohort, where only what has leaked is left. */
  isSurvivor(node: number): boolean {
    return this.firstSeenIn(node) === 1;
  }
}
