// What a report is made from: the last snapshot, and the groups in it that have grown.
import type { Census } from "./census.ts";
import type { Measure, Suspect } from "./series.ts";

/** How one group has grown. */
export interface Growth {
  measure: Measure;
  /** Its gain for each run of the action, or in all if the snapshots came from files. */
  gain: number;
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
  for (const { measure, since, gains } of suspects) {
    for (const [key, gain] of gains) {
      const group = census.groupWithKey(key)!;
      if (!growth.has(group)) growth.set(group, { measure, gain: gain / runsSince(since) });
    }
  }
  return { census, growth };
}

/** Whether a node belongs to a group whose number of objects has grown. */
export function isMultiplying({ census, growth }: Findings, node: number): boolean {
  const group = census.groupOf(node);
  return group >= 0 && growth.get(group)?.measure === "count";
}
