// What a report is made from: the last snapshot, and the groups in it that have grown.
import type { Census } from "./census.ts";
import type { Measure, Suspect } from "./series.ts";

/** How one group has grown. */
export interface Growth {
  measure: Measure;
  /** Its gain for each run of the action, or in all if the snapshots came from files. */
  gain: number;
  /** Its size in the last snapshot, by `measure`. For merged groups, it is their sum. */
  total: number;
  /** Whether it is in the report only because another group has proved a leak. */
  isInDoubt: boolean;
  /** Whether most of its new members will die, so that one of those is a poor example. */
  isAmongShortLived: boolean;
}

export interface Findings {
  census: Census;
  /** The groups that have grown, by their number in the census. */
  growth: Map<number, Growth>;
}

/** `runsSince` tells how often the action has run since a snapshot. */
export function findingsOf(
  census: Census,
  suspects: Suspect[],
  runsSince: (snapshot: number) => number,
): Findings {
  const growth = new Map<number, Growth>();
  const { classes } = census.totals;
  const isSure = ({ certainty, isMerged, measure }: Suspect) =>
    certainty === "proved" && !isMerged && measure === "count";
  const sureKeys = suspects.filter(isSure).flatMap(({ gains }) => [...gains.keys()]);
  const sureClasses = new Set(sureKeys.map((key) => classes[census.groupWithKey(key)!]));
  const isAnyProved = suspects.some(({ certainty }) => certainty === "proved");
  for (const suspect of suspects) {
    const { measure, since, gains, total, isAmongShortLived = false } = suspect;
    const isInDoubt = isAnyProved && suspect.certainty !== "proved";
    for (const [key, gain] of gains) {
      const group = census.groupWithKey(key)!;
      // Weaker evidence would only blur the figures of a class that is known to leak.
      if (measure === "count" && !isSure(suspect) && sureClasses.has(classes[group])) continue;
      if (growth.has(group)) continue;
      growth.set(group, {
        measure,
        gain: gain / runsSince(since),
        total,
        isInDoubt,
        isAmongShortLived,
      });
    }
  }
  return { census, growth };
}

/**
 * Whether a node may serve as an example of what was gained. Usually any new node may. Among
 * short-lived objects, such as timers that will fire, it must have been new in the previous
 * snapshot instead.
 */
export function isExample({ census, growth }: Findings, node: number): boolean {
  const isAmongShortLived = growth.get(census.groupOf(node))?.isAmongShortLived;
  return isAmongShortLived ? census.isSurvivor(node) : !census.isOld(node);
}

/** Whether a node belongs to a group whose number of objects has grown. */
export function isMultiplying({ census, growth }: Findings, node: number): boolean {
  const group = census.groupOf(node);
  return group >= 0 && growth.get(group)?.measure === "count";
}
