// `weak-ref watch`: which code makes objects that never die in a running process.
import { madeInLines, placeOf } from "../../heap/answer/frames.ts";
import { size } from "../../heap/growth/rows.ts";
import { makerOf, Makers } from "../../heap/watch/makers.ts";
import type { Reading } from "../../heap/watch/readings.ts";
import { leastVisibleBytes, type Survivors } from "../../heap/watch/survivors.ts";
import { judgeReadings, type WatchResult } from "../../heap/watch/verdict.ts";
import { withInterrupt } from "../../runtime/terminal.ts";
import { parseDuration, usageError } from "./arguments.ts";
import { Inspector, parseAddress } from "./inspector.ts";
import { EXIT_CODES, ignoredLine, type Outcome, type Settings } from "./outcome.ts";
import { sample, type Sampling } from "./sampling.ts";

const DEFAULT_ADDRESS = "127.0.0.1:9229";
const DEFAULT_TIME = "5m";
/** The text has this many functions at most. The JSON has all. */
const MOST_SHOWN = 8;
const BARS = "▁▂▃▄▅▆▇█";

const LEGEND = "Each bar is what is left of an eighth of the work, the oldest first.";
const NO_BUFFERS =
  "This runtime does not report its buffers, so a leak of a few large ones would " +
  "not show either.";
const FIND_HOLDER =
  "The profiler may not have seen all of that growth. To learn what it is and what " +
  "holds it, compare snapshots with weak-ref leaks.";

function timeOf(ms: number): string {
  const seconds = Math.round(ms / 1000);
  const parts = [[Math.floor(seconds / 60), "min"], [seconds % 60, "s"]].filter(([count]) => count);
  return parts.flat().join(" ") || "0 s";
}

function barsOf(cohorts: number[]): string {
  const most = Math.max(...cohorts);
  return cohorts.map((bytes) => BARS[Math.ceil(bytes / most * BARS.length) - 1] ?? "·").join("");
}

function perMinute(bytes: number, readings: Reading[]): number {
  return Math.round(bytes * 60_000 / readings.at(-1)!.elapsedMs);
}

function headingOf({ verdict, reason, risen, findings }: WatchResult, time: string): string[] {
  const rise = risen ? [`In ${time}, its ${risen.memory} grew by ${size(risen.bytes)}.`] : [];
  if (verdict === "leak" && !risen) {
    return [`The process leaks. These functions make objects that have not died in ${time}:`];
  }
  const opening = verdict === "leak"
    ? "The process leaks."
    : `Cannot tell whether the process leaks: ${reason}.`;
  const list = findings.length > 0 ? [`In ${time}, these functions have left most behind:`] : [];
  return [opening, ...rise, ...list];
}

function textOf(result: WatchResult, readings: Reading[], { files }: Settings): string[] {
  const time = timeOf(readings.at(-1)?.elapsedMs ?? 0);
  const { verdict, findings, risen } = result;
  if (verdict === "none") {
    const least = size(perMinute(leastVisibleBytes(readings), readings));
    return [
      `No leak showed in ${time}. One of less than ${least} a minute may need a longer watch.`,
      ...readings[0].bufferBytes === undefined ? [NO_BUFFERS] : [],
    ];
  }
  function linesOf({ stack, cohorts, gain }: Survivors): string[] {
    const origin = madeInLines(files, stack);
    // An array that has just moved to larger storage is all in the youngest cohorts.
    const bytes = gain || cohorts.reduce((a, b) => a + b);
    return [
      "",
      `${barsOf(cohorts)}  ${size(perMinute(bytes, readings))} a minute`,
      ...origin.length > 0 ? origin : ["  made in  the runtime, or code that has no file"],
    ];
  }
  const hidden = findings.length - MOST_SHOWN;
  return [
    ...headingOf(result, time),
    ...findings.slice(0, MOST_SHOWN).flatMap(linesOf),
    ...hidden > 0 ? ["", `… and ${hidden} more`] : [],
    ...findings.length > 0 ? ["", LEGEND] : [],
    ...verdict === "leak"
      ? [`A cache that takes longer than ${time} to fill would look the same.`]
      : [],
    ...risen ? [FIND_HOLDER] : [],
  ];
}

function findingAsJson({ stack, cohorts, gain }: Survivors, makers: Makers, readings: Reading[]) {
  const origin = makers.originOf(stack);
  const maker = makerOf(origin);
  return {
    name: maker?.name ?? "",
    location: maker ? placeOf(maker) : null,
    bytesPerMinute: perMinute(gain || cohorts.reduce((a, b) => a + b), readings),
    cohorts: cohorts.map(Math.round),
    stack: origin.map((frame) => ({ name: frame.name, location: placeOf(frame) })),
  };
}

async function samplingOf(text: string, durationMs: number, settings: Settings): Promise<Sampling> {
  const address = parseAddress(text);
  const onElapsed = (ms: number) =>
    settings.onProgress(
      `Watching ${address.host}: ${timeOf(ms)} of ${timeOf(durationMs)}. Ctrl-C reports early.`,
    );
  try {
    const inspector = await Inspector.connect(address);
    return await withInterrupt((signal) => sample(inspector, { durationMs, signal, onElapsed }));
  } catch (error) {
    throw new Error(`Cannot watch ${address.host}: ${(error as Error).message}`, { cause: error });
  }
}

export async function watch(
  operands: string[],
  time: string = DEFAULT_TIME,
  settings: Settings,
): Promise<Outcome> {
  if (operands.length > 1) throw usageError(`watch takes one address, not ${operands.length}`);
  const [address = DEFAULT_ADDRESS] = operands;
  const { readings, loss } = await samplingOf(address, parseDuration(time), settings);
  const makers = new Makers(settings.files, settings.isIgnored);
  const result = judgeReadings(readings, makers, loss);
  const { verdict, reason = null, ignored } = result;
  return {
    code: EXIT_CODES[verdict],
    text: [...textOf(result, readings, settings), ...ignoredLine(ignored)].join("\n"),
    json: {
      verdict,
      reason,
      findings: result.findings.map((finding) => findingAsJson(finding, makers, readings)),
      ignored,
      readings: readings.map(({ elapsedMs, heapBytes, bufferBytes = null }) => (
        { seconds: Math.round(elapsedMs) / 1000, heapBytes, bufferBytes }
      )),
    },
  };
}
