// Looks at a program through heap snapshots. Each goes through these files of src/heap/growth/:
//
//   census.ts ──────▶ series.ts ─────────▶ suspects.ts ──────────▶ report.ts
//   counts objects    follows each count   asks the judge, and     says what grew,
//   by class and      from snapshot to     joins what grows for    and what holds it
//   by holder         snapshot             one reason
import { type CallFrame, madeInLines } from "../../heap/answer/frames.ts";
import type { Census } from "../../heap/growth/census.ts";
import { findingsOf } from "../../heap/growth/findings.ts";
import type { Timeline } from "../../heap/growth/judge.ts";
import { reportOnRuns } from "../../heap/growth/report.ts";
import { findSuspects, type Suspect as HeapSuspect } from "../../heap/growth/suspects.ts";
import { countTimers } from "../../heap/growth/timers.ts";
import type { Totals } from "../../heap/growth/totals.ts";
import { sum } from "../../heap/lists.ts";
import type { Ignored } from "../options.ts";
import { isIgnored, namesIn } from "../ignore.ts";
import { type Gauge, type GaugeSuspect, gaugeSuspects, readGauges } from "./gauges.ts";
import type { Observer, Reading } from "./source.ts";

export interface SnapshotReading extends Reading {
  totals: Totals;
  levels: number[];
}

/** A program of which snapshots can be taken. */
export interface HeapSource {
  gauges: Gauge[];
  /** Lets pending work finish, and collects the garbage. */
  settle(): Promise<void>;
  /** Counts the objects in a new snapshot. `own` is the check's, and must not be counted. */
  takeCensus(own: object): Promise<Census>;
  /** The stacks that have made the objects which pile up, if a profiler has seen them. */
  leakingStacks(): Promise<CallFrame[][]>;
  /** Returns what `render` makes, once the source has looked up what that needs. */
  describe(render: () => string): Promise<string>;
}

function bytesOfBuffers({ landmarks: { heap } }: Census): number {
  return sum(heap.named("system / JSArrayBufferData").map((node) => heap.sizeOf(node)));
}

export class SnapshotObserver implements Observer<SnapshotReading, HeapSuspect | GaugeSuspect> {
  readonly #source: HeapSource;
  readonly #ignore: Ignored;

  constructor(source: HeapSource, ignore: Ignored) {
    this.#source = source;
    this.#ignore = ignore;
  }

  async read(earlier: SnapshotReading[], timeline: Timeline) {
    const { gauges } = this.#source;
    await this.#source.settle();
    const measured = await readGauges(gauges);
    const census = await this.#source.takeCensus(earlier);
    // The buffers in a snapshot are judged as objects of the heap. If a gauge counted them too, a
    // batch of them could look like a leak of external memory, or hide one.
    const levels = measured.map((level, i) =>
      gauges[i].includesBuffers ? level - bytesOfBuffers(census) : level
    );
    const reading = { totals: census.totals, levels, timers: countTimers(census) };
    if (earlier.length === 0) return { reading, suspects: [] };

    const inHeap = findSuspects(census, earlier.map(({ totals }) => totals), timeline);
    const allLevels = [...earlier, reading].map((one) => one.levels);
    const outside = gaugeSuspects(gauges, allLevels, timeline, inHeap.length > 0)
      .filter(({ gauge }) => !isIgnored(this.#ignore, [gauge.name]));
    return { reading, suspects: [...await this.#withoutIgnored(inHeap), ...outside] };
  }

  /** A suspect is dropped if its own report has one of the names, or the stacks of all leaks do. */
  async #withoutIgnored(suspects: HeapSuspect[]): Promise<HeapSuspect[]> {
    if (this.#ignore.length === 0 || suspects.length === 0) return suspects;
    const matches = async (render: () => string) =>
      isIgnored(this.#ignore, namesIn(await this.#source.describe(render)));
    const kept = [];
    for (const suspect of suspects) {
      if (!await matches(reportOnRuns(findingsOf([suspect]), ""))) {
        kept.push(suspect);
      }
    }
    // A stack cannot be traced to one suspect, and before steady growth it may be of set-up.
    if (!kept.some(({ verdict }) => verdict !== "unclear")) return kept;
    const { files } = suspects[0].census.landmarks;
    const stacks = await this.#source.leakingStacks();
    for (const stack of stacks) {
      if (!await matches(() => madeInLines(files, stack).join("\n"))) return kept;
    }
    return stacks.length > 0 && suspects.length === 1 ? [] : kept;
  }
}
