// Asks the judge about each group of the newest snapshot, and joins the groups that grow for one
// reason. A leaked object brings its fields along, and makes its container grow, and all of that is
// one suspect.
import { differences, groupBy } from "../lists.ts";
import { Ages } from "./ages.ts";
import type { Census } from "./census.ts";
import { judge, type Series, type Timeline, type Trend } from "./judge.ts";
import { type GroupSeries, type Measure, seriesOf } from "./series.ts";
import type { Totals } from "./totals.ts";

/** How one group has grown. */
export interface Growth extends Omit<Trend, "verdict"> {
  measure: Measure;
  /** Its size in the last snapshot, by `measure`. */
  total: number;
}

/** Growth that the judge could not rule out. Its trend is that of its topmost objects. */
export interface Suspect extends Trend {
  series: Series;
  /** The groups that belong to it, by their number in the census. */
  growth: Map<number, Growth>;
  census: Census;
  ages: Ages;
}

/** A container whose references vary by no more than this is one of numbers. */
const FEW_REFERENCES = 2;

/**
 * Whether a group has only ever gained members, none of which has died. Where there can be more
 * readings, a group counts too if it was replaced as a whole, like a part of a tree that is copied.
 */
function onlyGains({ count: { levels, survivors } }: GroupSeries, { runs }: Timeline): boolean {
  const gains = differences(levels);
  const isReplaced = runs && survivors?.at(-1) === levels.at(-1);
  return gains.every((gain, i) => survivors && !isReplaced ? gain === survivors[i] : gain >= 0);
}

/** The more telling measure of what a group holds. References show growth long before storage. */
function measureOfContents({ references: { levels } }: GroupSeries): Measure {
  return Math.max(...levels.slice(1)) - levels[0] > FEW_REFERENCES ? "references" : "storage";
}

class SuspectFinder {
  readonly suspects: Suspect[] = [];
  readonly #census: Census;
  readonly #ages: Ages;
  readonly #timeline: Timeline;
  /** The suspect of each group whose objects multiply, and that of each group which holds one. */
  readonly #byGroup = new Map<number, Suspect>();
  readonly #byHolder = new Map<number, Suspect>();

  constructor(census: Census, ages: Ages, timeline: Timeline) {
    this.#census = census;
    this.#ages = ages;
    this.#timeline = timeline;
  }

  /** Finds the groups whose objects multiply, and returns the others. */
  findMultiplying(all: GroupSeries[]): GroupSeries[] {
    const { holders } = this.#census;
    const trends = new Map(all.map(({ group, count }) => [group, judge(count, this.#timeline)]));
    // The groups are in the order in which the search reached them, so a holder usually comes first.
    for (const { group, count } of all.filter(({ group }) => trends.get(group))) {
      const trend = trends.get(group)!;
      const suspect = this.#byGroup.get(holders[group]) ?? this.#add(count, trend);
      suspect.growth.set(group, { ...trend, measure: "count", total: count.levels.at(-1)! });
      this.#byGroup.set(group, suspect);
      this.#byHolder.set(holders[group], suspect);
    }
    return all.filter(({ group }) => !trends.get(group));
  }

  /** Finds the strings and containers that grow without new objects. */
  findGrowingContents(others: GroupSeries[]): void {
    for (const one of others) {
      const measure = measureOfContents(one);
      const trend = judge(one[measure], this.#timeline);
      if (!trend) continue;
      const suspect = this.#byHolder.get(one.group) ?? this.#add(one[measure], trend);
      suspect.growth.set(one.group, { ...trend, measure, total: one[measure].levels.at(-1)! });
    }
  }

  /**
   * A leak can be spread thinly over many groups, of one class or in one place. Its objects can
   * also move on from one group to another, and then only the total of their class grows. That
   * total includes work in flight, which is no danger only if there can be more readings.
   */
  findSpread(others: GroupSeries[]): void {
    const { classes, holderNames } = this.#census.totals;
    const thin = others.filter((one) => onlyGains(one, this.#timeline));
    const moving = others.filter(({ count: { levels } }) => levels.at(-1) !== levels.at(-2));
    const merges = [
      ...groupBy(thin, ({ group }) => holderNames[group]).values(),
      ...groupBy(thin, ({ group }) => classes[group]).values(),
      ...this.#timeline.runs ? groupBy(moving, ({ group }) => classes[group]).values() : [],
    ];
    for (const merge of merges) {
      const parts = merge.filter(({ group }) => !this.#byGroup.has(group));
      if (parts.length > 1) this.#judgeTogether(parts);
    }
  }

  #judgeTogether(parts: GroupSeries[]): void {
    const levels = parts[0].count.levels
      .map((_, i) => parts.reduce((total, { count }) => total + count.levels[i], 0));
    const series: Series = { unit: "count", levels };
    const trend = judge(series, this.#timeline);
    if (!trend) return;
    // A group that has gained nothing since the first interval was set-up.
    const since = levels.length > 2 ? 1 : 0;
    const gainOf = (levels: number[]) => levels.at(-1)! - levels[since];
    const grown = parts.filter(({ count }) => gainOf(count.levels) > 0);
    const holder = grown.map(({ group }) => this.#byGroup.get(this.#census.holders[group]));
    const suspect = holder.every(Boolean) && holder[0] || this.#add(series, trend);
    for (const { group, count: { levels: own } } of grown) {
      const gain = trend.gain * gainOf(own) / gainOf(levels);
      suspect.growth.set(group, { ...trend, gain, measure: "count", total: own.at(-1)! });
      this.#byGroup.set(group, suspect);
      this.#byHolder.set(this.#census.holders[group], suspect);
    }
  }

  #add(series: Series, trend: Trend): Suspect {
    const suspect = { ...trend, series, growth: new Map(), census: this.#census, ages: this.#ages };
    this.suspects.push(suspect);
    return suspect;
  }
}

/** All that may be leaking. `earlier` has the totals of the snapshots before, oldest first. */
export function findSuspects(census: Census, earlier: Totals[], timeline: Timeline): Suspect[] {
  const ages = new Ages(census, earlier);
  const finder = new SuspectFinder(census, ages, timeline);
  const all = seriesOf(census, ages, earlier);
  const others = finder.findMultiplying(all);
  finder.findSpread(others);
  // If each run replaces an object, short rounds leave it unclear whether such objects multiply.
  // That must not hide that the object gets larger, so a group of constant count is judged for both.
  const constant = all.filter(({ count: { levels } }) => levels.every((n) => n === levels[0]));
  const judged = new Set([...others, ...constant]);
  finder.findGrowingContents(all.filter((one) => judged.has(one)));
  return finder.suspects;
}
