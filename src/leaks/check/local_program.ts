// This thread, as the program that a check runs and looks at.
import type { CallFrame } from "../../heap/answer/frames.ts";
import { Census } from "../../heap/growth/census.ts";
import { commonStack, stacksInEveryCohort } from "../../heap/profile/origins.ts";
import { letOthersRun, nextRealTurn, realDelay } from "../../runtime/clock.ts";
import { snapshotObstacle } from "../../runtime/heap_snapshot.ts";
import { host } from "../../runtime/host.ts";
import { memoryInUse } from "../../runtime/usage.ts";
import { collectTimes } from "../collect_until.ts";
import { takeMarkedHeap } from "../sources/local_heap.ts";
import { Budget } from "./budget.ts";
import type { Gauge } from "./gauges.ts";
import { localGauges } from "./local_gauges.ts";
import { LocalMeter } from "./local_meter.ts";
import type { Profiler } from "./profiler.ts";
import { Repeater } from "./repeater.ts";
import type { Program } from "./runner.ts";
import type { HeapSource } from "./snapshot_observer.ts";
import { cannotCheck, type CheckOptions } from "./source.ts";

/**
 * Before each snapshot, short timers get this long to run. Bun's snapshots do not show the age of an
 * object, so there all that is short-lived must be gone, or its deaths could hide a leak.
 */
const SETTLE_MS = { withAges: 20, withoutAges: 1000 };
/** After a snapshot, the program gets its settling time again, and then this many event loop turns. */
const CATCH_UP_TURNS = 5;

export class LocalProgram implements Program, HeapSource {
  readonly repeater: Repeater;
  readonly budget: Budget;
  readonly profilerGauges: Gauge[];
  gauges: Gauge[];
  profiler: Profiler | undefined;
  /** The stacks of the profiler's suspects, from before the code was optimised. */
  earlyStacks: CallFrame[][] = [];
  readonly #action: () => unknown;
  readonly #options: CheckOptions;
  readonly #meter: LocalMeter;
  readonly #report: (activity: string) => void;
  #hasTakenSnapshot = false;

  constructor(
    action: () => unknown,
    options: CheckOptions,
    report: (activity: string) => void,
  ) {
    this.repeater = new Repeater(action, options.signal);
    this.#action = action;
    this.#options = options;
    this.#report = report;
    this.#meter = new LocalMeter(options.heapLimit);
    this.budget = new Budget(this.#meter);
    const gauges = localGauges(this.budget, this.#meter);
    this.gauges = gauges.withSnapshots;
    this.profilerGauges = gauges.withProfiler;
  }

  pause(): Promise<void> {
    this.budget.native.notePeak(memoryInUse());
    return letOthersRun();
  }

  collect(): Promise<void> {
    return collectTimes(1);
  }

  async startRound(): Promise<void> {
    if (this.#hasTakenSnapshot) {
      // The program must handle what fell due while the snapshot blocked the thread. Otherwise the
      // action could send a request on an idle connection that its server is about to close.
      await realDelay(SETTLE_MS.withAges);
      for (let turns = 0; turns < CATCH_UP_TURNS; turns++) await nextRealTurn();
      await collectTimes(2); // The snapshot is not what this round starts from.
    }
    // What the check's own callers allocate in order to wait for the round must come first.
    await null;
    this.profiler?.mark();
  }

  endRound(): void {
    this.profiler?.mark();
  }

  async settle(isForSnapshot = true): Promise<void> {
    await realDelay(host.Bun && isForSnapshot ? SETTLE_MS.withoutAges : SETTLE_MS.withAges);
    await this.#meter.collect();
    await this.#meter.measureWasm();
    this.budget.update();
  }

  takeCensus(earlier: object): Promise<Census> {
    this.#report("taking a heap snapshot");
    const { heapLimit, withOwnObjects } = this.#options;
    const obstacle = snapshotObstacle(heapLimit);
    if (obstacle) throw cannotCheck(obstacle);
    this.#hasTakenSnapshot = true;
    try {
      const { repeater, profiler = {} } = this;
      const { landmarks, marker, edges } = takeMarkedHeap(
        withOwnObjects,
        () => ({ action: this.#action, repeater, earlier, profiler }),
      );
      const ignored = [landmarks.node("earlier")!, landmarks.node("profiler")!];
      return Promise.resolve(
        new Census(landmarks, { ignored, marker, extraRoot: edges.get("action") }),
      );
    } catch (error) {
      throw cannotCheck(`the heap snapshot could not be read (${error})`);
    }
  }

  async leakingStacks(): Promise<CallFrame[][]> {
    const profile = await this.profiler?.read();
    const stacks = profile
      ? stacksInEveryCohort(profile.sites, profile.rounds, this.earlyStacks)
      : [];
    return stacks.length > 0 ? stacks : commonStack(this.earlyStacks);
  }

  describe(render: () => string): Promise<string> {
    return Promise.resolve(render());
  }
}
