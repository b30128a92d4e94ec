// Decides which groups of objects grew between two snapshots.
import type { Baseline, Totals } from "./census.ts";

/** A little less than 1, since the first or last run may leave nothing, or share what it leaves. */
const LEAST_PER_RUN = 0.9;

/** Low enough for a string that gains one character with each run, whose size is rounded. */
const LEAST_BYTES_PER_RUN = 0.5;

const NOTHING: Totals = { count: 0, bytes: 0, references: 0 };

/** How much a group grew. */
export interface Growth extends Totals {
  /**
   * What grew with each run: the number of objects, the entries of a container, or only its bytes.
   * Bytes are weak evidence, because a container takes more memory in rare, large steps.
   */
  evidence: "objects" | "entries" | "bytes";
}

function evidenceOf(
  { count, bytes, references }: Totals,
  runs: number,
): Growth["evidence"] | false {
  const least = runs * LEAST_PER_RUN;
  if (count >= least) return "objects";
  if (count > 0) return false; // A few new objects explain the new references and bytes.
  return references >= least ? "entries" : bytes >= runs * LEAST_BYTES_PER_RUN && "bytes";
}

/** How those of `groups` grew that did so with each of the `runs` between the two snapshots. */
export function growthOf(
  before: Baseline,
  after: Baseline,
  groups: Iterable<number>,
  runs: number,
): Map<number, Growth> {
  const grown = new Map<number, Growth>();
  for (const group of groups) {
    const [old, now] = [before, after].map(({ totals }) => totals.get(group) ?? NOTHING);
    const change = {
      count: now.count - old.count,
      bytes: now.bytes - old.bytes,
      references: now.references - old.references,
    };
    const evidence = evidenceOf(change, runs);
    if (evidence) grown.set(group, { ...change, evidence });
  }
  return grown;
}
