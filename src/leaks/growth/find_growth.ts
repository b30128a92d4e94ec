// Runs an action in rounds, with a heap snapshot after each:
//
//   warm-up │ round 1: `repeats` runs │ round 2, if something grew │ round 3, if only bytes did
//
// A leak is what grows in every round. One-time set-up and a cache that fills grow in at most the
// first. Each later round doubles the total number of runs, because an array or a `Map` at most
// doubles its storage when it is full: one that grows with each run must then take more bytes.
import { snapshotObstacle } from "../../runtime/heap_snapshot.ts";
import { nextRealJob } from "../../runtime/real_time.ts";
import { collectFor } from "../collect_for.ts";
import { Landmarks } from "../snapshot/landmarks.ts";
import { type Baseline, Census } from "./census.ts";
import { growthOf } from "./compare.ts";
import { describeGrowth } from "./report.ts";

const WARM_UP_SHARE = 0.2;
const FEWEST_WARM_UPS = 3;
const LAST_ROUND = 3;
/** Before each snapshot, finalizers and short timers get this many garbage collections and ms. */
const SETTLE_ROUNDS = 2;
const SETTLE_MS = 20;

type Action = () => unknown;

function cannotCompare(cause: string): Error {
  return new Error(`Cannot check for a leak: ${cause}`);
}

function checkObstacle(): void {
  const obstacle = snapshotObstacle();
  if (obstacle) throw cannotCompare(obstacle);
}

function settle(): Promise<unknown> {
  return collectFor(() => false, SETTLE_MS, SETTLE_ROUNDS);
}

async function run(action: Action, times: number): Promise<void> {
  for (let i = 0; i < times; i++) {
    await action();
    // Lets the work that a run has queued finish, so that no queue grows with the length of a round.
    await nextRealJob();
  }
  await settle();
}

function takeCensus(action: Action, baseline: object): Census {
  checkObstacle();
  try {
    return new Census(new Landmarks(() => ({ action, baseline })));
  } catch (error) {
    throw cannotCompare(`the heap snapshot could not be read (${error})`);
  }
}

/** Returns only the totals, so that the snapshot itself is garbage by the next one. */
function firstBaseline(action: Action): Baseline {
  const { totals, lastId } = takeCensus(action, {});
  return { totals, lastId };
}

/**
 * Compares the heap with the end of the round before. Returns the report of a leak, or else the
 * baseline of the groups that are still under suspicion.
 */
function judgeRound(
  action: Action,
  before: Baseline,
  round: number,
  runs: number,
): string | Baseline {
  const census = takeCensus(action, before);
  const suspects = (round === 1 ? census : before).totals.keys();
  const grown = growthOf(before, census, suspects, runs);
  const certain = new Map(
    [...grown].filter(([, { evidence }]) => evidence !== "bytes" || round === LAST_ROUND),
  );
  if (round > 1 && certain.size > 0) return describeGrowth(census, certain, before.lastId, runs);
  const totals = new Map([...grown.keys()].map((group) => [group, census.totals.get(group)!]));
  return { totals, lastId: census.lastId };
}

/** Resolves with the report of a leak, or with `undefined` if the action leaves nothing behind. */
export async function findGrowth(action: Action, repeats: number): Promise<string | undefined> {
  let total = Math.max(FEWEST_WARM_UPS, Math.ceil(repeats * WARM_UP_SHARE));
  await run(action, total);
  let baseline = firstBaseline(action);
  for (let round = 1; baseline.totals.size > 0; round++) {
    const runs = round === 1 ? repeats : total;
    await run(action, runs);
    total += runs;
    // No timer runs between the last snapshot and the rejection: see `verdictOn` for the reason.
    const result = judgeRound(action, baseline, round, runs);
    if (typeof result === "string") return result;
    baseline = result;
  }
}
