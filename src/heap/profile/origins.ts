// Says which code has made the leaked objects.
import { type CallFrame, madeInRows, originOf, type SourceFrame } from "../answer/frames.ts";
import { tableOf } from "../answer/table.ts";
import type { SourceFiles } from "../graph/source_files.ts";
import { type Allocations, allocationsByFunction, isOurs, MOST_BURSTS } from "./allocations.ts";
import { type Cohort, functionKey, isIn, type Site } from "./sites.ts";

const MOST_ORIGINS = 3;
/** Each frame can take a look at its file, so only the stacks with the most bytes are tried. */
const MOST_STACKS = 100;
/** Only the frames near the top of two stacks are compared, since an `await` changes the rest. */
const COMPARED_FRAMES = 4;
/** A leak keeps its rate, and set-up or a cache does not. Few samples can vary by this much. */
const LEAST_PACE = 1 / 4;

/** Whether `optimised` is `full` without some frames, which the engine may have inlined. */
function isShortenedFrom(optimised: CallFrame[], full: CallFrame[]): boolean {
  const keys = full.map(functionKey);
  let at = 0;
  return optimised.slice(0, COMPARED_FRAMES).every((frame) =>
    at = keys.indexOf(functionKey(frame), at) + 1
  );
}

/** The outer frames that all stacks share. Where they differ, any of them may be innocent. */
function sharedFrames([first = [], ...others]: CallFrame[][]): CallFrame[] {
  const isShared = (depth: number) =>
    others.every((stack) => functionKey(stack.at(-depth)) === functionKey(first.at(-depth)));
  let depth = 0;
  while (depth < first.length && isShared(depth + 1)) depth++;
  return first.slice(first.length - depth);
}

/** The outer frames that all stacks share, as one stack, or no stack if they share none. */
export function commonStack(stacks: CallFrame[][]): CallFrame[][] {
  return [sharedFrames(stacks)].filter((shared) => shared.length > 0);
}

/** Puts back the frames that the engine has inlined, as far as the `early` stacks agree on them. */
function withInlinedFrames(stack: CallFrame[], early: CallFrame[][]): CallFrame[] {
  const fuller = early.filter((full) => isShortenedFrom(stack, full));
  const top = functionKey(stack[0]);
  const inner = fuller.map((full) => full.slice(0, full.map(functionKey).indexOf(top)));
  return fuller.find((full) => functionKey(full[0]) === top) ?? [...sharedFrames(inner), ...stack];
}

/** The keys of the functions that these stacks show to be called by this one, directly or not. */
function calleesOf(caller: CallFrame, stacks: CallFrame[][]): Set<string> {
  return new Set(stacks.flatMap((stack) => {
    const keys = stack.slice(0, COMPARED_FRAMES).map(functionKey);
    return keys.slice(0, Math.max(keys.indexOf(functionKey(caller)), 0));
  }));
}

/**
 * The stacks of the functions that leak, the most bytes first. Only the `oldest` cohort counts,
 * because the later ones also have what is cached or in flight. The `early` stacks are from
 * before the code was optimised.
 */
export function leakingStacks(
  leaking: Allocations[],
  oldest: Cohort,
  early: CallFrame[][] = [],
): CallFrame[][] {
  const bytesOf = ({ samples }: Site) =>
    samples.reduce((total, sample) => total + (isIn(oldest, sample) ? sample.size : 0), 0);
  const sites = leaking.flatMap(({ sites }) =>
    sites.map((site) => ({ ...site, bytes: bytesOf(site) }))
  );
  return sites.filter(({ bytes }) => bytes > 0).sort((a, b) => b.bytes - a.bytes)
    .map(({ stack }) => withInlinedFrames(stack, early));
}

/**
 * Like `leakingStacks`, for a profile of which snapshots have shown that it has a leak. That is in
 * the functions which have survivors from the start, the middle and the end of the `rounds`.
 */
export function stacksInEveryCohort(
  sites: Site[],
  rounds: Cohort[],
  early: CallFrame[][] = [],
): CallFrame[][] {
  // The ordinals are counted anew, without the gaps that lie between the rounds.
  let length = 0;
  const shifts = rounds.map(({ from, to }) => (length += to - from) - to);
  const inRounds = sites.map(({ stack, samples }) => ({
    stack,
    samples: samples.flatMap((sample) => {
      const round = rounds.findIndex((round) => isIn(round, sample));
      return round < 0 ? [] : [{ size: sample.size, ordinal: sample.ordinal + shifts[round] }];
    }),
  }));
  // The first cohort is short, so that a full cache has evicted it.
  const cohorts = [[0, 1 / 8], [1 / 8, 1 / 2], [1 / 2, 1]]
    .map(([from, to]) => ({ from: from * length, to: to * length }));
  const all = allocationsByFunction(inRounds, cohorts);
  // Once the whole action is inlined into the function that repeats it, that one seems to go on.
  const ours = all.filter(({ sites }) => isOurs(sites[0].stack));
  const rateIn = (i: number, { survivors }: Allocations) =>
    survivors[i] > MOST_BURSTS ? survivors[i] / (cohorts[i].to - cohorts[i].from) : 0;
  const leaking = all.filter((one) => {
    const first = rateIn(0, one);
    if (ours.includes(one) || first <= rateIn(1, one) * LEAST_PACE) return false;
    // When the engine optimises a function again, it may stop inlining a callee. The profile then
    // blames that callee for the later objects, so they count as this function going on.
    const calleeKeys = calleesOf(one.sites[0].stack[0], early);
    const callees = all.filter(({ sites }) => calleeKeys.has(functionKey(sites[0].stack[0])));
    const goesOn = (i: number) =>
      [one, ...ours, ...callees].some((it) => rateIn(i, it) >= first * LEAST_PACE);
    return goesOn(1) && goesOn(2);
  });
  return leakingStacks(leaking, cohorts[0], early);
}

/**
 * The lines that name the code behind a few stacks that differ in the user's eyes. Those that lead
 * through the user's own code come first. Any other is shown only if it has made more than they.
 */
export function describeOrigins(files: SourceFiles, stacks: CallFrame[][]): string[] {
  const origins = new Map<string, SourceFrame[]>();
  const known = new Map<string, SourceFrame | undefined>();
  for (const stack of stacks.filter((stack) => !isOurs(stack)).slice(0, MOST_STACKS)) {
    const frames = originOf(files, stack, known);
    // A callback counts as part of the function that has a name.
    const named = frames.findIndex(({ name, package: dependency }) => name && !dependency);
    const key = madeInRows(frames.slice(Math.max(named, 0)))[0]?.join();
    if (key && !origins.has(key)) origins.set(key, frames);
  }
  const all = [...origins.values()];
  const own = all.filter((frames) => frames.some((frame) => !frame.package));
  const larger = own.length > 0 ? all.slice(0, all.indexOf(own[0])) : all;
  const shown = [...own, ...larger].slice(0, MOST_ORIGINS);
  return shown.length > 0 ? ["It comes from:", ...tableOf(shown.flatMap(madeInRows))] : [];
}
