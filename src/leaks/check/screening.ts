// Tries to clear an action with the profiler alone. It samples nearly every object, so that it
// misses no small or rare leak, and that slows the action down. So it is given only as long as the
// snapshots would take, which can then confirm and explain whatever it could not rule out.
import { realNow } from "../../runtime/clock.ts";
import { memoryInUse } from "../../runtime/usage.ts";
import type { GaugeSuspect } from "./gauges.ts";
import { type Limits, QUICK_MS } from "./limits.ts";
import type { ProfileObserver, ProfileReading, ProfileSuspect } from "./profile_observer.ts";
import type { Round, Runs } from "./source.ts";

/** About how long the snapshots of a passing check take, for each byte of the heap. */
const SNAPSHOTS_MS_PER_BYTE = 1.2e-4;
/** What the suspects keep makes each later snapshot slower, so it may be this share of the heap. */
const MOST_KEPT_SHARE = 1 / 8;
/** Sampled runs are slow, so they get this long to use up the spare room in a container. */
const SAMPLING_MS = 2000;

/** Resolves with `undefined` if the action leaves nothing behind, and else with the last suspects. */
export async function screen(
  runs: Runs,
  observer: ProfileObserver,
  { warmUp, fewestRuns, cacheSize, thoroughRuns }: Limits,
): Promise<(ProfileSuspect | GaugeSuspect)[] | undefined> {
  const readings: ProfileReading[] = [];
  const timeline = { runs: [] as number[], fewestRuns, cacheSize };
  let suspects: (ProfileSuspect | GaugeSuspect)[] = [];
  let spentMs = 0;

  /** Returns whether the round made `needed` runs, and left room for more. */
  async function runAndRead(round: Round, needed = round.least): Promise<boolean> {
    const [start, before] = [realNow(), runs.count];
    const isWhole = await runs.run({ ...round, isPreliminary: true }) &&
      runs.count - before >= needed;
    spentMs += realNow() - start;
    timeline.runs.push(runs.count);
    const result = await observer.read(readings, timeline);
    readings.push(result.reading);
    suspects = result.suspects;
    return isWhole;
  }

  if (!await runAndRead({ least: warmUp, most: warmUp, ms: 0 })) return suspects;
  const { heap } = memoryInUse();
  const allowedMs = heap * SNAPSHOTS_MS_PER_BYTE;
  // At the speed of the warm-up, the two rounds that can clear an action may not fit into the time.
  // A short round is then run anyway, to record stacks before the engine inlines functions.
  const ms = 2 * fewestRuns * spentMs / warmUp > allowedMs ? QUICK_MS / 2 : allowedMs / 2;
  const start = realNow();
  spentMs = 0;
  if (!await runAndRead({ least: 0, most: fewestRuns, ms }, fewestRuns)) return suspects;
  for (;;) {
    // While objects pile up the runs only double, since the snapshots will have to count them all.
    const isPilingUp = suspects.some(({ series }) => series.survivors);
    const least = runs.count;
    const most = isPilingUp ? least : Math.max(thoroughRuns, least);
    if (!await runAndRead({ least, most, ms: QUICK_MS })) return suspects;
    const isThorough = runs.count >= thoroughRuns || spentMs >= SAMPLING_MS;
    if (suspects.length === 0 && isThorough) return undefined;
    const isCostly = 2 * (realNow() - start) > allowedMs || runs.count > 4 * cacheSize ||
      readings.at(-1)!.sampledBytes > heap * MOST_KEPT_SHARE;
    if (isCostly) return suspects;
  }
}
