// What a program can leak outside the JavaScript heap. It has no age, only a level.
import { judge, type Series, type Timeline } from "../../heap/growth/judge.ts";
import type { Observer, Reading, Suspect } from "./source.ts";

export interface Gauge extends Pick<Series, "unit" | "leastGain"> {
  /** What a report calls it. */
  name: string;
  advice: string;
  /** Whether growth in the heap raises it too, so that it says nothing while the heap grows. */
  followsHeap?: boolean;
  /** Whether it includes the bytes of buffers, which are taken off where a snapshot shows them. */
  includesBuffers?: boolean;
  /** Whether its growth may be harmless. It then delays a pass, but never proves a leak. */
  isInconclusive?: boolean;
  read(): number | Promise<number>;
}

export interface GaugeSuspect extends Suspect {
  gauge: Gauge;
}

export function readGauges(gauges: Gauge[]): Promise<number[]> {
  return Promise.all(gauges.map((gauge) => gauge.read()));
}

/** `readings` has the result of `readGauges` for each entry of the timeline. */
export function gaugeSuspects(
  gauges: Gauge[],
  readings: number[][],
  timeline: Timeline,
  isHeapGrowing: boolean,
): GaugeSuspect[] {
  if (readings.length < 2) return [];
  return gauges.flatMap((gauge, i) => {
    const { unit, leastGain, followsHeap } = gauge;
    if (followsHeap && isHeapGrowing) return [];
    const series = { unit, leastGain, isTotal: true, levels: readings.map((levels) => levels[i]) };
    const trend = judge(series, timeline);
    if (!trend) return [];
    const suspect = { ...trend, series, gauge };
    return [gauge.isInconclusive ? { ...suspect, verdict: "unclear", gain: 0 } : suspect];
  });
}

/** Looks at gauges alone, which costs no more than `settle`. */
export function gaugeObserver(
  gauges: Gauge[],
  settle: () => Promise<void>,
): Observer<Reading & { levels: number[] }, GaugeSuspect> {
  return {
    async read(earlier, timeline) {
      await settle();
      const reading = { levels: await readGauges(gauges) };
      const levels = [...earlier, reading].map((one) => one.levels);
      return { reading, suspects: gaugeSuspects(gauges, levels, timeline, false) };
    },
  };
}
