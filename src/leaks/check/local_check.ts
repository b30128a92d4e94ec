// Checks an action of this thread: with the profiler where that can clear it, and else by snapshots.
import type { CallFrame } from "../../heap/answer/frames.ts";
import type { Suspect as HeapSuspect } from "../../heap/growth/suspects.ts";
import { STRING_CLASS } from "../../heap/growth/totals.ts";
import { commonStack } from "../../heap/profile/origins.ts";
import { realDelay } from "../../runtime/clock.ts";
import { snapshotObstacle } from "../../runtime/heap_snapshot.ts";
import { inspectorSession } from "../../runtime/inspector.ts";
import { stopPoolingBuffers } from "../../runtime/usage.ts";
import { collectTimes } from "../collect_until.ts";
import { isIgnored } from "../ignore.ts";
import { keepHiddenClasses } from "../sources/hidden_classes.ts";
import { LocalFiles } from "../sources/local_files.ts";
import { followGrowth, joined, type Outcome } from "./follow_growth.ts";
import { gaugeObserver, type GaugeSuspect } from "./gauges.ts";
import { NATIVE, nativeGauges } from "./local_gauges.ts";
import { LocalProgram } from "./local_program.ts";
import { ProfileObserver, ProfilerLost, type ProfileSuspect } from "./profile_observer.ts";
import { Profiler } from "./profiler.ts";
import { Runner } from "./runner.ts";
import { screen } from "./screening.ts";
import { SnapshotObserver } from "./snapshot_observer.ts";
import { cannotCheck, type CheckOptions } from "./source.ts";
import { untilAborted } from "./until_aborted.ts";
import { isStackIgnored, reportOn } from "./wording.ts";

/**
 * The bytes between two samples. For a verdict, the smallest object must seldom be missed. To name
 * the maker of thousands of leaked objects takes far fewer samples, which cost the action little.
 */
const INTERVAL = { forVerdict: 16, forStacks: 1024 };

/** The checks that are under way. Each sees the objects of the others. */
const active = new Set<LocalCheck>();

type Screened = ProfileSuspect | GaugeSuspect;

/** The stacks of the suspects that have grown steadily, or of all if none has. */
function stacksOf(suspects: Screened[]): CallFrame[][] {
  const sampled = suspects.filter((suspect) => "stacks" in suspect);
  const steady = sampled.filter(({ verdict }) => verdict !== "unclear");
  return (steady.length > 0 ? steady : sampled).flatMap(({ stacks }) => stacks);
}

class LocalCheck {
  readonly #options: CheckOptions;
  readonly #program: LocalProgram;
  readonly #runner: Runner;
  #isAlone = true;

  constructor(action: () => unknown, options: CheckOptions) {
    const { limits, progress, signal } = options;
    this.#options = options;
    this.#program = new LocalProgram(
      action,
      options,
      (activity) => this.#runner.report(activity),
    );
    this.#runner = new Runner(this.#program, limits, progress, signal);
  }

  async perform(): Promise<string | undefined> {
    active.add(this);
    if (active.size > 1) active.forEach((check) => check.#isAlone = false);
    const restorePool = stopPoolingBuffers();
    try {
      return await untilAborted(this.#check(), this.#options.signal);
    } finally {
      active.delete(this);
      restorePool();
      await this.#program.profiler?.stop();
    }
  }

  async #check(): Promise<string | undefined> {
    // This also loads what waiting and collecting need, which the profiler would otherwise sample.
    await realDelay(1);
    await collectTimes(1); // Garbage does not count towards the limit.
    const obstacle = snapshotObstacle(this.#options.heapLimit);
    if (obstacle && !inspectorSession()) throw cannotCheck(obstacle);
    // The first run may load much code, which is slow to sample.
    if (inspectorSession()) await this.#runner.run({ least: 1, most: 1, ms: 0 });
    await this.#startProfiler(INTERVAL.forVerdict);
    const report = await (obstacle ? this.#byProfilerAlone(obstacle) : this.#bySnapshots());
    if (report === undefined || this.#isAlone) return report;
    throw cannotCheck(
      "something grew, but another call of assertNoLeak ran at the same time. Await one call " +
        "before you start the next, or end it with the option signal",
    );
  }

  async #startProfiler(interval: number): Promise<void> {
    this.#runner.report("starting the profiler");
    await this.#program.profiler?.stop();
    this.#program.profiler = await Profiler.start(interval);
    if (this.#options.signal?.aborted) await this.#program.profiler?.stop();
  }

  #profileObserver(isScreening: boolean): ProfileObserver {
    const { profiler, profilerGauges: gauges } = this.#program;
    const settle = () => this.#program.settle();
    return new ProfileObserver(profiler!, { gauges, settle, isScreening });
  }

  async #bySnapshots(): Promise<string | undefined> {
    const { limits, ignore } = this.#options;
    const [program, runs] = [this.#program, this.#runner];
    let known: Screened[] = [];
    if (program.profiler) {
      const suspects = await screen(runs, this.#profileObserver(true), limits).catch((error) => {
        if (error instanceof ProfilerLost) return [];
        throw error;
      });
      if (!suspects) return undefined;
      known = suspects;
      program.earlyStacks = stacksOf(known);
      await this.#startProfiler(INTERVAL.forStacks);
    }
    const native = await this.#followNativeMemory();
    keepHiddenClasses();
    const isOnlyNative = native && known.length > 0 &&
      known.every((suspect) => "gauge" in suspect && suspect.gauge.name === NATIVE);
    const heap = isOnlyNative
      ? undefined
      : await followGrowth(runs, new SnapshotObserver(program, ignore), limits, { known });
    const outcome = joined<HeapSuspect | GaugeSuspect>(heap, native);
    if (!outcome) return undefined;
    const inHeap = outcome.suspects.filter((suspect) => "census" in suspect);
    const stacks = inHeap.length > 0 ? await this.#originsOf(inHeap, known) : [];
    return reportOn(outcome, { runs, files: new LocalFiles(), stacks, ignore })();
  }

  async #originsOf(suspects: HeapSuspect[], known: Screened[]): Promise<CallFrame[][]> {
    const program = this.#program;
    const grown = suspects.flatMap(({ growth }) => [...growth]);
    if (grown.some(([, { measure }]) => measure === "count")) return await program.leakingStacks();
    // Objects that have piled up are not to blame for what grows without new objects. Nor is
    // storage that was enlarged in the first round, as that of any bounded container is.
    program.earlyStacks = stacksOf(
      known.filter(({ series: { unit, levels } }) => unit === "bytes" && levels!.length > 2),
    );
    // A growing string is the exception, since each piece that is appended is a new object.
    const isText = grown.some(([group]) =>
      suspects[0].census.totals.classes[group] === STRING_CLASS
    );
    return isText ? await program.leakingStacks() : commonStack(program.earlyStacks);
  }

  /** This must come first, since a snapshot leaves free memory that a leak would fill unseen. */
  async #followNativeMemory(): Promise<Outcome<GaugeSuspect> | undefined> {
    const { limits, ignore } = this.#options;
    const program = this.#program;
    const gauges = nativeGauges(program.budget);
    const { gain, doubtfulGain } = program.budget.native;
    const wasFlat = this.#runner.count > limits.warmUp + limits.fewestRuns &&
      gain + doubtfulGain < gauges[0].leastGain!;
    if (wasFlat || isIgnored(ignore, [NATIVE])) return undefined;
    const observer = gaugeObserver(gauges, () => program.settle(false));
    const outcome = await followGrowth(this.#runner, observer, limits, { isPreliminary: true });
    if (!outcome) return undefined;
    program.gauges = program.gauges.filter(({ name }) => name !== NATIVE);
    return outcome;
  }

  async #byProfilerAlone(obstacle: string): Promise<string | undefined> {
    if (!this.#program.profiler) throw cannotCheck(obstacle);
    const { limits, ignore } = this.#options;
    const [runs, files, observer] = [this.#runner, new LocalFiles(), this.#profileObserver(false)];
    const isAccepted = (stack: CallFrame[]) => isStackIgnored(ignore, files, stack);
    const read: ProfileObserver["read"] = async (earlier, timeline) => {
      const { reading, suspects } = await observer.read(earlier, timeline);
      const wanted = suspects.filter((suspect) =>
        "gauge" in suspect
          ? !isIgnored(ignore, [suspect.gauge.name])
          : !(suspect.stacks.length > 0 && suspect.stacks.every(isAccepted))
      );
      return { reading, suspects: wanted };
    };
    const outcome = await followGrowth(runs, { read }, limits).catch((error) => {
      throw error instanceof ProfilerLost
        ? cannotCheck(`${obstacle}, and ${error.message}`)
        : error;
    });
    return outcome && reportOn(outcome, { runs, files, stacks: [], ignore, obstacle })();
  }
}

/** Resolves with the report of a leak, or with `undefined` if the action leaves nothing behind. */
export function checkLocally(
  action: () => unknown,
  options: CheckOptions,
): Promise<string | undefined> {
  return new LocalCheck(action, options).perform();
}
