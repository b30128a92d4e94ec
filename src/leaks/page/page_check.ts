// Checks an action that drives a page. The profiler does not see the DOM, so snapshots give the
// verdict here, and the profiler only says where the leaked objects were made.
import type { CallFrame } from "../../heap/answer/frames.ts";
import { Landmarks } from "../../heap/graph/landmarks.ts";
import { Census } from "../../heap/growth/census.ts";
import { stacksInEveryCohort } from "../../heap/profile/origins.ts";
import { type SamplingProfile, sitesOf } from "../../heap/profile/sites.ts";
import { realDelay } from "../../runtime/clock.ts";
import { Budget } from "../check/budget.ts";
import { followGrowth } from "../check/follow_growth.ts";
import type { Gauge } from "../check/gauges.ts";
import { Repeater } from "../check/repeater.ts";
import { type Program, Runner } from "../check/runner.ts";
import { type HeapSource, SnapshotObserver } from "../check/snapshot_observer.ts";
import type { CheckOptions } from "../check/source.ts";
import { untilAborted } from "../check/until_aborted.ts";
import { reportOn } from "../check/wording.ts";
import { keepHiddenClasses } from "../sources/hidden_classes.ts";
import { recordNodeStacks, stacksOfNodes } from "./node_stacks.ts";
import { ObjectUrls } from "./object_urls.ts";
import { PageFiles } from "./page_files.ts";
import { PageMeter } from "./page_meter.ts";
import type { PageSession } from "./session.ts";
import { WasmMemories } from "./wasm_memories.ts";

/** The page gets this long before each snapshot, to draw a few frames and run its short timers. */
const SETTLE_MS = 100;
/** The bytes between two samples. A page runs its action only about a hundred times. */
const SAMPLING_INTERVAL = 256;

class PageCheck implements Program, HeapSource {
  readonly repeater: Repeater;
  readonly gauges: Gauge[];
  readonly budget: Budget;
  readonly #meter: PageMeter;
  readonly #session: PageSession;
  readonly #options: CheckOptions;
  readonly #files: PageFiles;
  readonly #runner: Runner;
  readonly #objectUrls: ObjectUrls;
  #isSampling = false;

  constructor(
    session: PageSession,
    action: () => unknown,
    objectUrls: ObjectUrls,
    meter: PageMeter,
    options: CheckOptions,
  ) {
    this.repeater = new Repeater(() => session.guard(action), options.signal);
    this.gauges = [objectUrls];
    this.budget = new Budget(meter);
    this.#meter = meter;
    this.#objectUrls = objectUrls;
    this.#session = session;
    this.#options = options;
    this.#files = new PageFiles(session);
    this.#runner = new Runner(this, options.limits, options.progress, options.signal);
  }

  async perform(): Promise<string | undefined> {
    const { limits, ignore } = this.#options;
    const runs = this.#runner;
    const outcome = await followGrowth(runs, new SnapshotObserver(this, ignore), limits);
    if (!outcome) return undefined;
    const has = (kind: string) => outcome.suspects.some((suspect) => kind in suspect);
    const stacks = [
      ...has("gauge") ? [await this.#objectUrls.stack()] : [],
      ...has("census") ? await stacksOfNodes(this.#session) : [],
      ...has("census") ? await this.leakingStacks() : [],
    ];
    return await this.describe(reportOn(outcome, { runs, files: this.#files, stacks, ignore }));
  }

  async pause(): Promise<void> {}

  collect(): Promise<void> {
    return this.#meter.collect();
  }

  /** The profiler starts after the warm-up, and stops with the session. */
  async startRound(): Promise<void> {
    if (this.#runner.count === 0) return;
    await recordNodeStacks(this.#session, !this.#isSampling);
    if (this.#isSampling) return;
    this.#isSampling = true;
    await this.#session.send("HeapProfiler.startSampling", { samplingInterval: SAMPLING_INTERVAL });
  }

  endRound(): void {}

  async settle(): Promise<void> {
    await realDelay(SETTLE_MS);
    await this.#meter.update(); // This makes the snapshot show the size of WebAssembly memories.
  }

  async takeCensus(): Promise<Census> {
    this.#runner.report("taking a heap snapshot");
    const heap = await this.#session.takeSnapshot(this.#options.heapLimit);
    await this.#meter.update();
    this.budget.update();
    return new Census(new Landmarks(heap, this.#files));
  }

  async leakingStacks(): Promise<CallFrame[][]> {
    const { profile } = await this.#session.send<{ profile: SamplingProfile }>(
      "HeapProfiler.getSamplingProfile",
    );
    const to = profile.samples.reduce((most, { ordinal }) => Math.max(most, ordinal), 0);
    return stacksInEveryCohort(sitesOf(profile), [{ from: 0, to }]);
  }

  describe(render: () => string): Promise<string> {
    return this.#files.describe(render);
  }
}

/** Resolves with the report of a leak, or with `undefined` if the action leaves nothing behind. */
export async function checkPage(
  session: PageSession,
  action: () => unknown,
  options: CheckOptions,
): Promise<string | undefined> {
  keepHiddenClasses();
  const objectUrls = await ObjectUrls.start(session);
  const wasm = await WasmMemories.start(session);
  try {
    const meter = new PageMeter(session, wasm, options.heapLimit);
    await meter.update();
    return await untilAborted(
      new PageCheck(session, action, objectUrls, meter, options).perform(),
      options.signal,
    );
  } finally {
    await objectUrls.stop();
    await wasm.stop();
  }
}
