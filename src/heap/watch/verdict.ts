// Comes to one verdict on a watched process, from its survivors and from how much there was to see.
import { size } from "../growth/rows.ts";
import type { Makers } from "./makers.ts";
import { allocatedBytes, type Reading } from "./readings.ts";
import { type Rise, type Survivors, totalGain, Watched } from "./survivors.ts";

/** A server keeps an idle connection for this long, so anything shorter lived proves nothing. */
const SHORTEST_MS = 5000;
/** A reading at the start, and one for each quarter. */
const FEWEST_READINGS = 5;
/**
 * "No leak" needs this much work. It gives about 3,000 samples, among which a leak of a fiftieth of
 * what the process allocates is sure to show.
 */
const LEAST_ALLOCATED_BYTES = 100e6;

const UNEVEN = "its memory has risen, but too little or too unevenly for a proof. Watch for longer";

export interface WatchResult {
  verdict: "leak" | "none" | "unknown";
  /** Why the verdict is "unknown". */
  reason?: string;
  /** The functions whose objects have lasted, the largest first. */
  findings: Survivors[];
  ignored: number;
  /** The memory that has risen, unless the survivors of a leak account for that. */
  risen?: Rise;
}

function resultOf(watched: Watched, allocated: number): WatchResult {
  const { steady, unclear, ignored } = watched.growth();
  const unknown = (reason: string, findings: Survivors[]): WatchResult => (
    { verdict: "unknown", reason, findings, ignored }
  );
  const rises = [watched.bufferRise(), watched.heapRise()].filter((rise) => rise !== undefined);
  const risen = rises.find(({ isSteady }) => isSteady) ?? rises[0];
  if (steady.length > 0 && watched.hasGrownBy(steady)) {
    const unexplained = rises.find(({ bytes }) => bytes > 2 * totalGain(steady));
    return { verdict: "leak", findings: steady, ignored, risen: unexplained };
  }

  const lasting = [...steady, ...unclear];
  if (risen) {
    const findings = lasting.length > 0 ? lasting : watched.makersOf(risen);
    if (risen.isSteady) return { verdict: "leak", findings, ignored, risen };
    return { ...unknown(UNEVEN, findings), risen };
  }
  if (steady.length > 0) {
    const reason = "objects of every age are alive, but the heap has not grown with them. A full " +
      "cache that replaces its entries slowly looks like this. Watch for longer";
    return unknown(reason, lasting);
  }
  if (unclear.length > 0) {
    const reason = "some objects last, but do not pile up steadily, as when it is warming up. " +
      "Watch for longer";
    return unknown(reason, unclear);
  }
  if (allocated < LEAST_ALLOCATED_BYTES) {
    const reason = `it was nearly idle. It allocated ${size(allocated)}, and a verdict ` +
      `needs ${size(LEAST_ALLOCATED_BYTES)}. Put it under load, or watch for longer`;
    return unknown(reason, []);
  }
  return { verdict: "none", findings: [], ignored };
}

/** `loss` says why the process gave no more answers, if it did not last to the end. */
export function judgeReadings(readings: Reading[], makers: Makers, loss?: string): WatchResult {
  const isShort = readings.length < FEWEST_READINGS || readings.at(-1)!.elapsedMs < SHORTEST_MS;
  const reason = loss ?? (isShort ? "the time was too short. Watch for longer" : undefined);
  const result = readings.length < 2
    ? { findings: [], ignored: 0 }
    : resultOf(new Watched(readings, makers), allocatedBytes(readings));
  return reason ? { ...result, verdict: "unknown", reason } : result as WatchResult;
}
