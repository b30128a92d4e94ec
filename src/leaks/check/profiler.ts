// Drives V8's sampling heap profiler in this thread, and keeps track of which samples each round made.
import {
  type Cohort,
  isIn,
  type Sample,
  type SamplingProfile,
  type Site,
  sitesOf,
} from "../../heap/profile/sites.ts";
import { inspect, inspectorSession } from "../../runtime/inspector.ts";
import { LOOP_FRAME } from "./repeater.ts";
import { ROUND_FRAME } from "./runner.ts";

const MARKER_FRAME = "@weak/ref marker";
/** The most that an array takes beside its elements, which take four or eight bytes each. */
const ARRAY_HEADER_BYTES = 96;

/** V8 has one profiler for each thread. */
let isInUse = false;

export interface Profile {
  sites: Site[];
  /** The samples of each round since the profiler was started. */
  rounds: Cohort[];
}

export class Profiler {
  /** A marker is too long to be missed, or to be taken for one of the engine's records. */
  readonly #markerLength: number;
  /** An array from the start and from the end of each round. Their samples divide the rounds. */
  readonly #markers: unknown[] = [];
  #isOn = true;

  private constructor(interval: number) {
    this.#markerLength = 4 * interval + 1000;
  }

  /** Takes a sample about once in `interval` bytes. Gives `undefined` if no profiler can be had. */
  static async start(interval: number): Promise<Profiler | undefined> {
    if (isInUse || !inspectorSession()) return undefined;
    isInUse = true;
    await inspect("HeapProfiler.startSampling", { samplingInterval: interval });
    return new Profiler(interval);
  }

  /** Call this at the start and at the end of each round. */
  mark(): void {
    if (this.#isOn) this.#markers.push(this[MARKER_FRAME]());
  }

  "@weak/ref marker"(): unknown[] {
    return new Array(this.#markerLength);
  }

  /**
   * Forces a garbage collection, and returns the survivors. It gives `undefined` if the markers are
   * missing, because the profiler was already running for someone else, or has been stopped.
   */
  async read(): Promise<Profile | undefined> {
    const result = await inspect<{ profile: SamplingProfile }>("HeapProfiler.getSamplingProfile")
      .catch(() => undefined);
    const profile = result?.profile;
    const marks = profile &&
      sitesOf(profile, profile.samples.filter(this.#hasMarkerSize, this))
        .filter(({ stack }) => stack[0]?.functionName.endsWith(MARKER_FRAME))
        .flatMap(({ samples }) => samples.map(({ ordinal }) => ordinal)).sort((a, b) => a - b);
    if (!profile || marks?.length !== this.#markers.length) {
      this.#isOn = isInUse = false;
      return undefined;
    }
    const rounds = marks.flatMap((from, i) => i % 2 === 0 ? [{ from, to: marks[i + 1] - 1 }] : []);
    const ofRounds = profile.samples.filter((sample) =>
      rounds.some((round) => isIn(round, sample))
    );
    return { sites: sitesOf(profile, ofRounds).flatMap(withoutOwnFrames), rounds };
  }

  async stop(): Promise<void> {
    if (!this.#isOn) return;
    this.#isOn = isInUse = false;
    await inspect("HeapProfiler.stopSampling").catch(() => {});
  }

  #hasMarkerSize({ size }: Sample): boolean {
    const length = this.#markerLength;
    const header = size - length * (size < 8 * length ? 4 : 8);
    return header >= 0 && header <= ARRAY_HEADER_BYTES;
  }
}

/** Cuts a stack off below the action, and drops it if it does not lead through the action. */
function withoutOwnFrames({ stack, samples }: Site): Site[] {
  const indexOf = (name: string) => stack.findIndex((frame) => frame.functionName.endsWith(name));
  const loop = indexOf(LOOP_FRAME);
  if (loop < 0) return indexOf(ROUND_FRAME) < 0 ? [{ stack, samples }] : [];
  // What the loop seems to make itself is made by an action that the engine has inlined there.
  return [{ stack: stack.slice(0, loop || 1), samples }];
}
