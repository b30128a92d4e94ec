import { hasFired } from "../answer/rules/runtimes.ts";
import type { Census } from "./census.ts";

/** How many timers are pending in a heap. What has grown with them may go away when they fire. */
export function countTimers({ search, landmarks: { heap } }: Census): number {
  // A page's snapshot does not show the timer of `AbortSignal.timeout`, but only its signal.
  const names = heap.isPage ? ["ScheduledAction", "AbortSignal"] : ["Timeout"];
  return names.flatMap((name) => heap.named(name))
    .filter((node) => /^(object|native)$/.test(heap.typeOf(node)))
    .filter((node) => search.isReached(node) && !hasFired(heap, node)).length;
}
