// What a report is made from: the last snapshot, and the groups in it that have grown.
import type { CallFrame } from "../answer/frames.ts";
import type { Ages } from "./ages.ts";
import type { Census } from "./census.ts";
import type { Growth, Suspect } from "./suspects.ts";

export type { Growth };

export interface Findings {
  census: Census;
  ages: Ages;
  /** The groups that have grown, by their number in the census. */
  growth: Map<number, Growth>;
  /** The stacks that made the leaked objects, the most bytes first, if a profiler has seen them. */
  stacks: CallFrame[][];
}

/** There must be a suspect, and all must come from one snapshot. */
export function findingsOf(suspects: Suspect[], stacks: CallFrame[][] = []): Findings {
  const [{ census, ages }] = suspects;
  return { census, ages, growth: new Map(suspects.flatMap(({ growth }) => [...growth])), stacks };
}

/**
 * Whether a node may serve as an example of what was gained. Usually any new node may. Among
 * short-lived objects, such as timers that will fire, it must be of the oldest cohort instead.
 */
export function isExample({ census, ages, growth }: Findings, node: number): boolean {
  const isAmongShortLived = growth.get(census.groupOf(node))?.isAmongShortLived;
  return isAmongShortLived ? ages.isSurvivor(node) : !ages.isOld(node);
}

/** Whether a node belongs to a group whose number of objects has grown. */
export function isMultiplying({ census, growth }: Findings, node: number): boolean {
  const group = census.groupOf(node);
  return group >= 0 && growth.get(group)?.measure === "count";
}
