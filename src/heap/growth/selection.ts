// Chooses which suspects a report on a repeated action is about.
import { hasFired } from "../answer/rules/runtimes.ts";
import { ROOT } from "../graph/heap.ts";
import type { Census } from "./census.ts";
import { type Findings, isMultiplying } from "./findings.ts";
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
  const likely = suspects.filter(({ certainty, measure, isPool }) =>
    certainty === "likely" && (proved.length === 0 || !isPool) &&
    (needsLead || measure !== "capacity")
  );
  return [...proved, ...likely];
}

/** Whether pending timers hold some of what grew, so that it may go away when they fire. */
export function isWaitingOnTimers(findings: Findings): boolean {
  const { search, graph, landmarks: { heap } } = findings.census;
  const isTimer = heap.nameMatcher(/^(Timeout|ScheduledAction|(blink::)?DOMTimer)$/);
  return search.reached.some((node) => {
    if (!isMultiplying(findings, node)) return false;
    if (heap.typeOf(node) !== "closure") {
      return graph.isVisible(node) && isTimer(node) && !hasFired(heap, node);
    }
    // A browser's timer is not counted itself, but its callback is.
    let holder = search.parentOf(node);
    while (holder !== ROOT && heap.typeOf(holder) === "native" && !graph.isVisible(holder)) {
      if (isTimer(holder)) return true;
      holder = search.parentOf(holder);
    }
    return false;
  });
}
