// Runs an action in rounds, with a heap snapshot after each. With the default of 100 repeats:
//
//   warm-up: 20 runs │ round 1: 100 runs │ round 2 │ round 3
//
// A later round takes place only while some suspect is neither cleared nor proved to leak. It makes
// the total number of runs two or four times as large.
//
// The files of this folder use these words, as well as those in ../snapshot/heap.ts:
//
//   run        One call of the user's action.
//   round      A number of runs, followed by a snapshot.
//   group      The objects of one class that are held in the same way.
//   census     The number and size of the objects in each group, in one snapshot.
//   suspect    A group that has kept growing so far. It is cleared when it stops growing.
//   storage    The memory in which an object keeps its contents, such as an array's elements.
//   entry      The first leaked object on a path from the root.
//   container  What holds the entries, such as a Map or a list of listeners.
//   origin     A function or a class instance, held by an entry, that shows which code made it.
//
// The other files divide the work like this:
//
//   census.ts ─▶ suspects.ts ─▶ containers.ts ─▶ report.ts
//   counts       judges         and origins.ts   words the error
//                               find the place
import { snapshotObstacle } from "../../runtime/heap_snapshot.ts";
import { nextRealJob, realNow } from "../../runtime/clock.ts";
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

/** The warm-up runs the action this fraction of `repeats` times, but at least `FEWEST_WARM_UPS`. */
const WARM_UP_SHARE = 0.2;
const FEWEST_WARM_UPS = 3;
/**
 * The event loop turns after this many runs. That lets the work that they have queued finish, so
 * that no queue grows with the length of a round. A turn after each run would be slow on Deno.
 */
const RUNS_PER_JOB = 5;
/**
 * Before each snapshot, we force at least this many garbage collections and wait at least this many
 * milliseconds, so that finalizers and short timers can run.
 */
const SETTLE_ROUNDS = 2;
const SETTLE_MS = 20;
/** After a snapshot, the program gets `SETTLE_MS` and at least this many event loop turns. */
const FEWEST_CATCH_UP_JOBS = 5;

type Action = () => unknown;

/**
 * What a check remembers from one snapshot to the next. It is kept as one string of JSON, which the
 * census leaves out. If it were kept as thousands of objects, they could be mistaken for a leak, or
 * hide a real one when they are collected.
 */
interface Progress {
  totals?: [group: number, Totals][];
  lastId?: number;
  /** This is missing until the first round has ended. */
  suspects?: [group: number, Suspect][];
}

/**
 * The result of a round. It has `progress` if another round is needed, `report` if a leak is
 * proved, and neither if there is no leak.
 */
interface Outcome {
  /** A `Progress` as JSON. */
  progress?: string;
  /** The result of `nextRoundFactor`, once there are suspects. */
  factor?: number;
  report?: string;
}

/**
 * How many runs all checks together have started. A check compares this with its own count to learn
 * whether another check ran at the same time.
 */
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

/** Returns the report, unless no leak is proved yet or another round would improve it much. */
function reportIfReady(census: Census, suspects: Suspects, runs: number): string | undefined {
  const leaks = new Map([...suspects].filter(([, suspect]) => suspect.isLeak));
  const open = [...suspects.values()].filter((suspect) => !suspect.isLeak);
  // A report about new objects is the most useful kind. Once such a leak is proved, we do not run
  // another round for a suspect that is only a growing container.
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
 * Takes a snapshot after `runs` more runs, and compares it with the one before. This is a separate
 * function so that the snapshot is garbage by the time the next one is taken.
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
    // timeout of the user's test, and the runner's timer would then replace our report with its own
    // error.
    outcome = judgeRound(action, outcome.progress, runs, total);
  }
  if (outcome.report === undefined || startedRuns - startedBefore === total) return outcome.report;
  throw cannotCompare(
    "the heap grew, but another call of assertNoLeak ran its action at the same time. " +
      "Await one call before you start the next",
  );
}
