// Shows the recurring steps along a linked structure as one step with a count.
import type { PathCursor } from "./path_cursor.ts";
import type { Step } from "./rules/rule.ts";

/** The longest sequence of steps whose repetition is recognised. */
const LONGEST_PERIOD = 8;
const FEWEST_REPEATS = 3;

/** How often the `period` steps from `start` on occur in a row. */
function repeatsAt(summaries: string[], start: number, period: number): number {
  let end = start + period;
  while (end < summaries.length && summaries[end] === summaries[end - period]) end++;
  return Math.floor((end - start) / period);
}

/** How many steps of a very long path are missing among these. */
export function skippedIn(steps: Step[]): number {
  return steps.reduce((sum, step) => sum + (step.skipped ?? 0), 0);
}

export function foldRepeats({ heap, path }: PathCursor, steps: Step[]): Step[] {
  const summaries = steps.map(({ label, last }) => `${label} ${heap.nameIndexOf(path[last].to)}`);
  const folded: Step[] = [];
  for (let start = 0; start < steps.length;) {
    let period = 1;
    while (period <= LONGEST_PERIOD && repeatsAt(summaries, start, period) < FEWEST_REPEATS) {
      period++;
    }
    if (period > LONGEST_PERIOD) {
      folded.push(steps[start++]);
      continue;
    }
    const repeats = repeatsAt(summaries, start, period);
    const cycle = steps.slice(start, start + period);
    const labels = cycle.map((step) => step.label).join(" → ");
    const skipped = skippedIn(steps.slice(start, start += repeats * period));
    const times = repeats + Math.round(skipped / period);
    folded.push({
      ...steps[start - 1],
      label: `${labels}, ${times.toLocaleString("en-US")} times over`,
      skipped: undefined,
      advice: cycle.find((step) => step.advice)?.advice,
    });
  }
  return folded;
}
