// Runs an action in rounds, with a heap snapshot after each. With the default of 100 repeats:
//
//   warm-up: 20 runs │ round 1: 100 runs │ round 2 │ round 3
//
// A later round takes place only while some growth is neither cleared nor proved. It makes the
// total number of runs two or four times as large. The other files of this folder do these jobs:
//
//   census.ts ─▶ suspects.ts ─▶ containers.ts ─▶ report.ts
//   counts       judges         and origins.ts   words the error
//                               find the place
import { snapshotObstacle } from "../../runtime/heap_snapshot.ts";
import { nextRealJob, realNow } from "../../runtime/real_time.ts";
import { collectFor } from "../collect_for.ts";
import { Landmarks } from "../snapshot/landmarks.ts";
import { Census, type Totals } from "./census.ts";
import { describeGrowth } from "./report.ts";
import {
  firstSuspects,
  nextRoundFactor,
  remainingSuspects,
  type Suspect,
  type Suspects,
} from "./suspects.ts";

/** The warm-up has this share of `repeats` as its runs, but no fewer than the number below. */
const WARM_UP_SHARE = 0.2;
const FEWEST_WARM_UPS = 3;
/**
 * The event loop turns after this many runs. That lets the work that they have queued finish, so
 * that no queue grows with the length of a round. A turn after each run would be slow on Deno.
 */
const RUNS_PER_JOB = 5;
/** Before each snapshot, finalizers and short timers get this many garbage collections and ms. */
const SETTLE_ROUNDS = 2;
const SETTLE_MS = 20;
/** After a snapshot, the program gets the same time, and at least this many event loop turns. */
const FEWEST_CATCH_UP_JOBS = 5;

type Action = () => unknown;

/**
 * What a check remembers from one snapshot to the next. It is kept as one string of JSON, which the
 * census leaves out. As thousands of objects it could pass for a leak, or hide one when they die.
 */
interface Progress {
  totals?: [group: number, Totals][];
  lastId?: number;
  /** This is missing until the first round has ended. */
  suspects?: [group: number, Suspect][];
}

/** A round ends with the progress to go on from, with a report, or with neither if all is well. */
interface Outcome {
  /** A `Progress` as JSON. */
  progress?: string;
  /** The result of `nextRoundFactor`, once there are suspects. */
  factor?: number;
  report?: string;
}

/** How many actions all checks have started. A check that did not start them all was not alone. */
let startedRuns = 0;

function cannotCompare(cause: string): Error {
  return new Error(`Cannot check for a leak: ${cause}`);
}

function checkObstacle(): void {
  const obstacle = snapshotObstacle();
  if (obstacle) throw cannotCompare(obstacle);
}

/**
 * Lets the program handle what fell due while a snapshot blocked the thread. Otherwise the action
 * could, for example, send a request on an idle connection that its server is about to close.
 */
async function catchUp(): Promise<void> {
  const end = realNow() + SETTLE_MS;
  for (let jobs = 0; jobs < FEWEST_CATCH_UP_JOBS || realNow() < end; jobs++) await nextRealJob();
}

async function run(action: Action, times: number): Promise<void> {
  for (let i = 1; i <= times; i++) {
    startedRuns++;
    await action();
    if (i % RUNS_PER_JOB === 0) await nextRealJob();
  }
  await collectFor(() => false, SETTLE_MS, SETTLE_ROUNDS);
}

function takeCensus(action: Action, progress: string): Census {
  checkObstacle();
  try {
    const landmarks = new Landmarks(() => ({ action, progress }));
    return new Census(landmarks, (JSON.parse(progress) as Progress).lastId ?? 0);
  } catch (error) {
    throw cannotCompare(`the heap snapshot could not be read (${error})`);
  }
}

/** The report, unless no leak is proved yet, or another round would make it much better. */
function reportIfReady(census: Census, suspects: Suspects, runs: number): string | undefined {
  const leaks = new Map([...suspects].filter(([, suspect]) => suspect.isLeak));
  const open = [...suspects.values()].filter((suspect) => !suspect.isLeak);
  // New objects make the best report. Once some are proved, no container is worth another round.
  const isAboutObjects = ({ evidence }: Suspect) => evidence === "count";
  const worthWaitingFor = [...leaks.values()].some(isAboutObjects)
    ? open.filter(isAboutObjects)
    : open;
  if (leaks.size === 0 || worthWaitingFor.length > 0) return undefined;
  const { text, hasChain } = describeGrowth({ census, leaks, runs });
  // Bun does not show what a Map holds, but further rounds can show which Map grows.
  return hasChain || open.length === 0 ? text : undefined;
}

/**
 * Takes a snapshot after `runs` more runs, and compares it with the one before. This is a function
 * of its own so that the snapshot is garbage by the next one.
 */
function judgeRound(action: Action, progress: string, runs: number, total: number): Outcome {
  const census = takeCensus(action, progress);
  const earlier: Progress = JSON.parse(progress);
  const next: Progress = { totals: [...census.totals], lastId: census.lastId };
  if (!earlier.totals) return { progress: JSON.stringify(next) };
  const round = { before: new Map(earlier.totals), after: census.totals, runs, total };
  const suspects = earlier.suspects
    ? remainingSuspects(new Map(earlier.suspects), round)
    : firstSuspects(round);
  if (suspects.size === 0) return {};
  const report = reportIfReady(census, suspects, runs);
  if (report !== undefined) return { report };
  next.suspects = [...suspects];
  return { progress: JSON.stringify(next), factor: nextRoundFactor(suspects) };
}

/** Resolves with the report of a leak, or with `undefined` if the action leaves nothing behind. */
export async function findGrowth(action: Action, repeats: number): Promise<string | undefined> {
  checkObstacle();
  const warmUps = Math.max(FEWEST_WARM_UPS, Math.ceil(repeats * WARM_UP_SHARE));
  const startedBefore = startedRuns;
  let outcome: Outcome = { progress: "{}" };
  let total = 0;
  for (let round = 0; outcome.progress !== undefined; round++) {
    const runs = outcome.factor ? total * (outcome.factor - 1) : [warmUps, repeats][round];
    if (round > 0) await catchUp();
    await run(action, runs);
    total += runs;
    // No timer may run between the last snapshot and the rejection. The snapshot can outlast the
    // timeout of the user's test, and the runner's timer would replace our report with its own error.
    outcome = judgeRound(action, outcome.progress, runs, total);
  }
  if (outcome.report === undefined || startedRuns - startedBefore === total) return outcome.report;
  throw cannotCompare(
    "the heap grew, but another call of assertNoLeak ran its action at the same time. " +
      "Await one call before you start the next",
  );
}
