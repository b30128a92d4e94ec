// Follows each group through the totals of several snapshots, and asks a judge whether it grows.
// The judge for a repeated action is in rounds.ts, and that for snapshot files is in intervals.ts.
import { isStringClass, type Totals } from "./totals.ts";

/**
 * What a series measures.
 *
 * - "count" is the number of objects.
 * - "references" is the number of objects and strings in a container.
 * - "length" is the size of a string, or of a container that is replaced by a copy as it grows.
 * - "capacity" is the size of any other container, which grows in rare steps as it becomes full.
 *   It is all that a snapshot shows of a container of numbers.
 */
export type Measure = "count" | "references" | "length" | "capacity";

/** One measure of one group, or of several together. Each array has an entry for each snapshot. */
export interface Series {
  measure: Measure;
  values: number[];
  /** Whether it is the sum of several groups. */
  isMerged?: boolean;
  /**
   * For a count, how many objects are new, and how many of the previous snapshot's new ones are
   * still alive. It is absent if the ids of the objects do not show their age.
   */
  ages?: { added: number[]; survivors: number[] };
  /** For a count, the bytes of the objects. */
  bytes?: number[];
  /** For a merged count, how much of the last gain is in groups of short-lived objects. */
  transientGain?: number;
  /** For references, how many lead to what was in the snapshot before. */
  oldReferences?: number[];
  /** For references, whether they are in small objects whose size has not changed. */
  mayBeFields?: boolean;
  /** For a string, the most of its length that can have been in the previous snapshot. */
  keptLength?: number[];
}

/** A judge's opinion of a series that has grown. */
export interface Trend {
  /** "likely" is growth that belongs in a report once something else has proved a leak. */
  certainty: "possible" | "likely" | "proved";
  /** The index of the snapshot since which it has grown. */
  since: number;
  /** Whether the leaked objects are outnumbered by short-lived ones of the same groups. */
  isAmongShortLived?: boolean;
}

/** Returns `undefined` for a series that does not grow, or has stopped. */
export type Judge = (series: Series) => Trend | undefined;

export interface Suspect extends Trend {
  measure: Measure;
  /** Whether it is the sum of several groups. */
  isMerged: boolean;
  /** How much each of its groups has gained since then, by the key of that group. */
  gains: Map<number, number>;
  /** The last value of its series. */
  total: number;
}

/** An object with no more references than this may have them all in fixed fields. */
const MOST_FIXED_REFERENCES = 16;

/** A group's number in each snapshot, or `undefined` where it has no member. */
type GroupIndexes = (number | undefined)[];
type Column = Exclude<keyof Totals, "lastId" | "addGroup">;

/** How much a series has gained between the snapshot before this one and this one. */
export function gainIn({ values }: Series, snapshot: number): number {
  return values[snapshot] - values[snapshot - 1];
}

/** How many objects a count has lost in that time. The series must have `ages`. */
export function deathsIn(series: Series, snapshot: number): number {
  return series.ages!.added[snapshot] - gainIn(series, snapshot);
}

function valuesOf(history: Totals[], groups: GroupIndexes[], column: Column): number[] {
  return history.map((totals, i) =>
    groups.reduce((sum, indexes) => sum + (totals[column][indexes[i] ?? -1] ?? 0), 0)
  );
}

function countsOf(history: Totals[], groups: GroupIndexes[]): Series {
  const [values, added, survivors, bytes] = (["counts", "added", "survivors", "storage"] as const)
    .map((column) => valuesOf(history, groups, column));
  const areAgesKnown = !added.some(Number.isNaN);
  const ages = areAgesKnown ? { added, survivors } : undefined;
  return { measure: "count", values, bytes, ages };
}

/**
 * Returns how many new objects a group has gained in the last interval if its members are
 * short-lived, like those of requests in flight, and otherwise 0. They count as short-lived if some
 * have died and none that was made in the interval before is still alive.
 */
function transientGainOf(series: Series): number {
  const { values, ages } = series;
  if (!ages || ages.survivors.at(-1) !== 0) return 0;
  if (!values.some((_, i) => i > 0 && deathsIn(series, i) > 0)) return 0;
  const last = values.length - 1;
  // Part of the gain can be old objects that have moved here from another group.
  return Math.max(Math.min(gainIn(series, last), ages.added[last]), 0);
}

function mergedCountsOf(history: Totals[], groups: GroupIndexes[]): Series {
  const transientGain = groups
    .reduce((sum, indexes) => sum + transientGainOf(countsOf(history, [indexes])), 0);
  return { ...countsOf(history, groups), isMerged: true, transientGain };
}

function isConstant(values: number[]): boolean {
  return values.every((value) => value === values[0]);
}

/** The series for what the members of a group hold, the more telling one first. */
function contentsOf(history: Totals[], indexes: GroupIndexes, counts: Series): Series[] {
  // Members that join or leave change the sums too, which could fake or hide a growing container.
  const isSummed = isConstant(counts.values);
  // A container that appears, if only because another path to it has become the shortest, has not
  // grown. So a snapshot that lacks it gets the value of the next one that has it.
  const withoutGaps = (column: Column) =>
    valuesOf(history, [indexes], column)
      .map((_, i, all) => all[indexes.findIndex((group, j) => j >= i && group !== undefined)]);
  const references = withoutGaps(isSummed ? "references" : "mostReferences");
  const storage = withoutGaps(isSummed ? "storage" : "mostStorage");
  const oldReferences = valuesOf(history, [indexes], "oldReferences");
  const mayBeFields = isConstant(storage) &&
    withoutGaps("mostReferences").at(-1)! <= MOST_FIXED_REFERENCES;
  const ofReferences: Series = {
    measure: "references",
    values: references,
    oldReferences,
    mayBeFields,
  };
  // A container with references shows its growth in those, long before its capacity does.
  if (Math.max(...references.slice(1)) - references[1] > 2) return [ofReferences];
  if (isStringClass(history.at(-1)!.classes[indexes.at(-1)!])) {
    const keptLength = valuesOf(history, [indexes], "keptLength");
    return [ofReferences, { measure: "length", values: storage, keptLength }];
  }
  // A copied container is replaced in every interval. A buffer that doubles is replaced in some.
  const isCopied = counts.ages?.added.every((added, i) => i === 0 || added === counts.values[i]);
  return [ofReferences, { measure: isCopied ? "length" : "capacity", values: storage }];
}

/** The groups whose totals have changed, by key. Most groups of a heap never do. */
function changedGroups(history: Totals[]): Map<number, GroupIndexes> {
  const groups = new Map<number, GroupIndexes>();
  history.forEach(({ keys }, i) =>
    keys.forEach((key, group) => {
      if (!groups.has(key)) groups.set(key, history.map(() => undefined));
      groups.get(key)![i] = group;
    })
  );
  const isUnchanged = (indexes: GroupIndexes) =>
    indexes.every((group, i) =>
      group !== undefined && (["counts", "references", "storage"] as const)
        .every((column) => history[i][column][group] === history[0][column][indexes[0]!])
    );
  for (const [key, indexes] of groups) if (isUnchanged(indexes)) groups.delete(key);
  return groups;
}

/** Divides groups by their entry in a column. Groups that would be alone are left out. */
function mergeBy(history: Totals[], groups: GroupIndexes[], column: Column): GroupIndexes[][] {
  const merged = new Map<number, GroupIndexes[]>();
  for (const indexes of groups) {
    const i = indexes.findIndex((group) => group !== undefined);
    const hash = history[i][column][indexes[i]!];
    if (!merged.has(hash)) merged.set(hash, []);
    merged.get(hash)!.push(indexes);
  }
  return [...merged.values()].filter((groups) => groups.length > 1);
}

/** All that the judge finds growing. `history` has the totals of each snapshot, oldest first. */
export function findSuspects(history: Totals[], judge: Judge): Suspect[] {
  const suspects: Suspect[] = [];
  function isSuspect(series: Series, groups: GroupIndexes[]): boolean {
    const trend = judge(series);
    if (!trend) return false;
    const lateGains = new Map<number, number>();
    const setUp = new Map<number, number>();
    for (const indexes of groups) {
      const { values } = groups.length > 1 ? countsOf(history, [indexes]) : series;
      const gain = values.at(-1)! - values[trend.since];
      // In a sum, a group with no net gain after the trend's first interval was one-time set-up.
      const isSetUp = groups.length > 1 && values.length > trend.since + 2 &&
        values.at(-1)! <= values[trend.since + 1];
      const key = history.at(-1)!.keys[indexes.at(-1)!];
      if (gain > 0) (isSetUp ? setUp : lateGains).set(key, gain);
    }
    // If only set-up has a net gain, the report shows that, because it would otherwise be empty.
    const gains = lateGains.size > 0 ? lateGains : setUp;
    const { measure, values } = series;
    suspects.push({ ...trend, measure, isMerged: groups.length > 1, gains, total: values.at(-1)! });
    return true;
  }

  const others: GroupIndexes[] = [];
  const slow: GroupIndexes[] = [];
  for (const indexes of changedGroups(history).values()) {
    const counts = countsOf(history, [indexes]);
    const isMultiplying = isSuspect(counts, [indexes]);
    if (!isMultiplying || suspects.at(-1)!.certainty === "possible") others.push(indexes);
    if (isMultiplying || indexes.at(-1) === undefined) continue;
    contentsOf(history, indexes, counts).some((series) => isSuspect(series, [indexes]));
    const { values } = counts;
    if (values.every((value, i) => i === 0 || value >= values[i - 1])) slow.push(indexes);
  }
  // A leak can be spread thinly over many groups, of one class or in one place. Its objects can
  // also move from one group to another, and then only the total of their class grows.
  const merged = [
    ...mergeBy(history, slow, "classes"),
    ...mergeBy(history, slow, "holderNames"),
    ...mergeBy(history, others, "classes"),
  ];
  for (const groups of merged) isSuspect(mergedCountsOf(history, groups), groups);
  return suspects;
}
