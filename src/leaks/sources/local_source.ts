// Runs an action in this thread, and counts this thread's heap.
import type { Census } from "../../heap/growth/census.ts";
import type { Totals } from "../../heap/growth/totals.ts";
import { nextRealTurn, realDelay } from "../../runtime/clock.ts";
import { snapshotObstacle } from "../../runtime/heap_snapshot.ts";
import { analysis } from "../analysis.ts";
import { collectTimes } from "../collect_for.ts";
import { keepHiddenClasses } from "./hidden_classes.ts";
import { takeMarkedHeap } from "./local_heap.ts";
import { MemoryBudget } from "./memory_budget.ts";
import { cannotCheck, type HeapSource, runsPerGc } from "./source.ts";

/**
 * The event loop turns after this many runs. That lets the work that they have queued finish, so
 * that no queue grows with the length of a round. A turn after each run would be slow on Deno.
 */
const RUNS_PER_TURN = 5;
/** Before each snapshot, short timers get this long to run, and then finalizers get their turn. */
const SETTLE_MS = 20;
/** After a snapshot, the program gets `SETTLE_MS` and then this many event loop turns. */
const CATCH_UP_TURNS = 5;

/**
 * How many runs all checks together have started. A check compares this with its own count to learn
 * whether another check ran at the same time.
 */
let startedRuns = 0;

/**
 * Lets the program handle what fell due while a snapshot blocked the thread. Otherwise the action
 * could, for example, send a request on an idle connection that its server is about to close.
 */
async function catchUp(): Promise<void> {
  await realDelay(SETTLE_MS);
  for (let turns = 0; turns < CATCH_UP_TURNS; turns++) await nextRealTurn();
}

function checkObstacle(heapLimit: number | undefined): void {
  const obstacle = snapshotObstacle(heapLimit);
  if (obstacle) throw cannotCheck(obstacle);
}

export class LocalSource implements HeapSource {
  readonly #action: () => unknown;
  readonly #heapLimit: number | undefined;
  readonly #runsPerGc: number;
  readonly #startedBefore = startedRuns;
  #budget: MemoryBudget | undefined;
  #runs = 0;

  constructor(action: () => unknown, repeats: number, heapLimit: number | undefined) {
    this.#action = action;
    this.#runsPerGc = runsPerGc(repeats);
    this.#heapLimit = heapLimit;
  }

  async runUpTo(times: number): Promise<number> {
    if (this.#budget) await catchUp();
    else await this.#prepare();
    const action = this.#action;
    const budget = this.#budget!;
    budget.startRound();
    for (let done = 1; done <= times; done++) {
      startedRuns++;
      this.#runs++;
      await action();
      if (done % RUNS_PER_TURN === 0) await nextRealTurn();
      if (done % this.#runsPerGc === 0) await collectTimes(1);
      if (budget.mayBeSpent() && await budget.isSpent()) return done;
    }
    return times;
  }

  isMemoryStillKept(): Promise<boolean> {
    return this.#budget!.isSpent();
  }

  hasRoom(): boolean {
    return this.#budget!.hasRoom();
  }

  async takeCensus(earlier: Totals[]): Promise<Census> {
    await realDelay(SETTLE_MS);
    await collectTimes(1);
    await this.#budget!.endRound();
    checkObstacle(this.#heapLimit);
    try {
      const { landmarks, marker, edges } = takeMarkedHeap(() => ({
        action: this.#action,
        earlier,
      }));
      const ignored = [marker, landmarks.node("earlier")!];
      return new analysis.Census(landmarks, earlier, { ignored, extraRoot: edges.get("action") });
    } catch (error) {
      throw cannotCheck(`the heap snapshot could not be read (${error})`);
    }
  }

  finishReport(render: () => string): Promise<string> {
    if (startedRuns - this.#startedBefore === this.#runs) return Promise.resolve(render());
    throw cannotCheck(
      "the heap grew, but another call of assertNoLeak ran its action at the same time. " +
        "Await one call before you start the next",
    );
  }

  async #prepare(): Promise<void> {
    checkObstacle(Infinity); // A runtime with no snapshots is refused before any GC is forced.
    keepHiddenClasses();
    // Garbage must count neither towards the limit nor as the level from which memory grows.
    await collectTimes(2);
    checkObstacle(this.#heapLimit);
    this.#budget = new MemoryBudget(this.#heapLimit);
  }
}
