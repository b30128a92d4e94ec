// Chooses which suspects a report on a repeated action is about.
import type { Census } from "./census.ts";
import type { Suspect } from "./series.ts";

/** Whether the snapshot shows what holds the objects of all these suspects. */
function areAllReached(census: Census, suspects: Suspect[]): boolean {
  const keys = suspects.flatMap(({ gains }) => [...gains.keys()]);
  const groups = new Set(keys.map((key) => census.groupWithKey(key)));
  for (let node = 0; node < census.landmarks.heap.nodeCount; node++) {
    if (!census.search.isReached(node) && groups.has(census.groupOf(node))) return false;
  }
  return true;
}

/** The proved suspects, and after them those that have probably grown for the same reason. */
export function suspectsToReport(census: Census, suspects: Suspect[]): Suspect[] {
  const proved = suspects.filter(({ certainty }) => certainty === "proved");
  // Bun does not show what a Map holds, so there a Map whose capacity grew is the only lead.
  const needsLead = !areAllReached(census, proved);
  const likely = suspects.filter(({ certainty, measure, isMerged }) =>
    certainty === "likely" && (proved.length === 0 || !isMerged) &&
    (needsLead || measure !== "capacity")
  );
  return [...proved, ...likely];
}
