// Puts the outcome of a check into words.
import { type CallFrame, madeInLines } from "../../heap/answer/frames.ts";
import type { SourceFiles } from "../../heap/graph/source_files.ts";
import { findingsOf } from "../../heap/growth/findings.ts";
import { reportOnRuns } from "../../heap/growth/report.ts";
import { size } from "../../heap/growth/rows.ts";
import type { Suspect as HeapSuspect } from "../../heap/growth/suspects.ts";
import { describeOrigins } from "../../heap/profile/origins.ts";
import type { Ignored } from "../options.ts";
import { isIgnored, namesIn } from "../ignore.ts";
import { LITTLE_ROOM, type Outcome } from "./follow_growth.ts";
import type { GaugeSuspect } from "./gauges.ts";
import type { ProfileSuspect } from "./profile_observer.ts";
import type { Runs } from "./source.ts";

const LEAKS = "The action leaks.";
const UNCLEAR = "Cannot check for a leak: it was still growing at the end, though not steadily " +
  "enough to prove one. If a cache is filling, raise `repeats`.";
const UNEXPLAINED = "Cannot check for a leak: the runs use up the memory or the file " +
  "descriptors, but nothing that can be seen accounts for that";

const SAMPLED = "objects, not counting their buffers or native memory";
const MAY_BE_CACHE =
  "The heap grew too. Its objects may be what keeps that memory or those descriptors in use, or " +
  "they may be a cache that had no time to fill.";
const MAY_BE_IGNORED = 'Some of the code under "It comes from" may make only what you ignore.';

export interface Evidence {
  runs: Runs;
  files: SourceFiles;
  /** The stacks that have made what leaks. */
  stacks: CallFrame[][];
  ignore: Ignored;
  /** Why no snapshot was taken, if none was. */
  obstacle?: string;
}

/** Whether `ignore` names anything in the lines that a report would have on this stack. */
export function isStackIgnored(ignore: Ignored, files: SourceFiles, stack: CallFrame[]): boolean {
  return ignore.length > 0 && isIgnored(ignore, namesIn(madeInLines(files, stack).join("\n")));
}

function gaugeRow({ gauge: { name, unit }, gain }: GaugeSuspect): string {
  if (unit === "bytes") return `  ${size(gain)}  ${name}`;
  const rate = gain < 0.6 ? `about one run in ${Math.round(1 / gain)}` : +gain.toFixed(1);
  return `  ${rate}  ${name}`;
}

function caveat({ count, room }: Runs): string {
  const isOutOfTime = room >= LITTLE_ROOM;
  const cause = isOutOfTime
    ? "time ran out"
    : "they had kept as much memory or as many file descriptors as it allows";
  const orLonger = isOutOfTime ? ", or raise `repeats`" : "";
  const runs = count.toLocaleString("en-US");
  return `The check saw ${runs} runs before ${cause}. A cache that takes more runs than that to ` +
    `fill would look the same, so make such a cache smaller in the test${orLonger}.`;
}

/** The function that this returns can be called again once more is known about the source files. */
export function reportOn(
  { verdict, suspects }: Outcome<HeapSuspect | ProfileSuspect | GaugeSuspect>,
  { runs, files, stacks, ignore, obstacle }: Evidence,
): () => string {
  if (suspects.length === 0) return () => UNEXPLAINED;
  const opening = verdict === "unclear" ? UNCLEAR : LEAKS;
  const inHeap = suspects.filter((suspect) => "census" in suspect);
  const sampled = suspects.filter((suspect) => "stacks" in suspect);
  const outside = suspects.filter((suspect) => "gauge" in suspect);
  const findings = inHeap.length > 0 ? findingsOf(inHeap) : undefined;
  // What is lost outside the heap can end a check long before a cache beside it is full.
  const isHeapInDoubt = outside.length > 0 && inHeap.every((one) => one.verdict === "growing");
  const describeHeap = findings && reportOnRuns(findings, isHeapInDoubt ? MAY_BE_CACHE : opening);
  const sampledBytes = sampled.reduce((total, { bytesPerRun }) => total + bytesPerRun, 0);
  return () => {
    const wanted = [...stacks, ...sampled.flatMap((suspect) => suspect.stacks)].filter((stack) =>
      !isStackIgnored(ignore, files, stack)
    );
    if (findings) findings.stacks = wanted;
    const rows = [
      ...sampled.length > 0 ? [`  about ${size(sampledBytes)}  ${SAMPLED}`] : [],
      ...outside.filter(({ gain }) => gain > 0).map(gaugeRow),
    ];
    const heading = describeHeap && !isHeapInDoubt
      ? "Each run also leaves behind:"
      : `${opening} Each run leaves behind:`;
    const others = [
      ...rows.length > 0 ? [heading, ...rows] : [],
      ...describeHeap ? [] : describeOrigins(files, wanted),
      ...new Set(outside.map(({ gauge }) => gauge.advice)),
    ];
    const ofHeap = describeHeap ? [describeHeap()] : [];
    return [
      ...isHeapInDoubt ? [...others, ...ofHeap] : [...ofHeap, ...others],
      ...ignore.length > 0 && wanted.length > 1 ? [MAY_BE_IGNORED] : [],
      ...sampled.length > 0 ? [`There is no chain, because ${obstacle}.`] : [],
      ...verdict === "growing" ? [caveat(runs)] : [],
    ].join("\n");
  };
}
