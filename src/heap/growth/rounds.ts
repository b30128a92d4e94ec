// Decides whether a series grows with the runs of an action. The action runs in rounds, with a
// snapshot after each. Round 0 is the warm-up.
//
// A leak gains something in every round, at a pace that does not fall, and what it has gained stays
// alive. Whatever lacks one of these is watched for longer, until the first round in which it gains
// nothing. That rules out one-time set-up, a cache that has filled, a batch that is emptied, and
// objects that expire.
import { deathsIn, gainIn, type Judge, type Series, type Trend } from "./series.ts";

export interface Round {
  runs: number;
  /** Whether it ended long before its time, to save memory. Such a round rules nothing out. */
  ranUnderHalf: boolean;
}

/**
 * The least gain that counts as growth. With the default lengths, a leak on one run in twenty, at
 * random gaps, falls below these in about one check in 40,000.
 */
const LEAST_GAIN = { inRound1: 1, inRound2: 3, later: 5 };
/** Growth that begins after this round, or begins again, is not followed. So every check ends. */
const LAST_START = 3;
const LAST_START_OF_CAPACITY = 2;

/** So many rounds of growth prove a leak if the objects survive, or each run gains the same. */
const ROUNDS_TO_PROVE = 3;
/** Without either sign, it takes so many. */
const ROUNDS_TO_PROVE_BY_GROWTH_ALONE = 6;
/** The pace is the rate of later rounds divided by that of earlier ones. A leak has a pace of 1. */
const LEAST_PACE = { ofLastRound: 0.75, ofLaterHalf: 0.4 };
/** Rates that differ by no more than this share are taken to be the same. */
const RATE_TOLERANCE = 0.1;

/** A capacity whose total gain is large proves a leak once it has grown so often after round 1. */
const RESIZES_TO_PROVE_LARGE_GAIN = 3;
/** A smaller gain could still be a batch or a cache, so it must grow more often. */
const RESIZES_TO_PROVE_SMALL_GAIN = 5;
/** A gain of more than this times `repeats` is too large for a batch or a cache of numbers. */
const BYTES_BEYOND_BATCH = 300;

function sum(numbers: number[]): number {
  return numbers.reduce((total, number) => total + number, 0);
}

function leastGain(rounds: Round[], round: number): number {
  const { runs, ranUnderHalf } = rounds[round];
  if (ranUnderHalf) return runs < 8 ? 1 : 2;
  const { inRound1, inRound2, later } = LEAST_GAIN;
  return Math.min([inRound1, inRound2][round - 1] ?? later, Math.ceil(runs / 2));
}

/**
 * Whether what the round before gained is still alive, and no more objects have died than then. A
 * cache that has just become full has begun to evict.
 */
function hasSurvivors(series: Series, round: number): boolean {
  const { ages } = series;
  if (!ages) return false;
  return ages.survivors[round] >= gainIn(series, round - 1) / 2 &&
    deathsIn(series, round) <= deathsIn(series, round - 1) + 1;
}

/** Whether old objects died, as idle sockets do, while new ones came and all recent ones stayed. */
function isGainHiddenByOldDeaths(series: Series, rounds: Round[], round: number): boolean {
  const { ages } = series;
  if (!ages || round < 2 || ages.added[round] < leastGain(rounds, round)) return false;
  const haveStayed = ages.survivors[round] >= Math.max(1, ages.added[round - 1] * 0.9);
  return haveStayed && (gainIn(series, round) < 0 || gainIn(series, round - 1) > 0);
}

function isProved(series: Series, rounds: Round[], grown: number[], isLast: boolean): boolean {
  const rateIn = (some: number[]) =>
    sum(some.map((round) => gainIn(series, round))) / sum(some.map((round) => rounds[round].runs));
  const paceFrom = (at: number) => rateIn(grown.slice(at)) / rateIn(grown.slice(0, at));
  if (isLast || grown.length >= ROUNDS_TO_PROVE_BY_GROWTH_ALONE) {
    return paceFrom(grown.length >> 1) >= LEAST_PACE.ofLaterHalf;
  }
  if (grown.slice(-2).every((round) => hasSurvivors(series, round))) {
    return paceFrom(-1) >= LEAST_PACE.ofLastRound;
  }
  // The rounds differ in length, so only a leak gains the same for each run of all of them.
  return grown.every((round) => Math.abs(rateIn([round]) / rateIn(grown) - 1) <= RATE_TOLERANCE);
}

function judgeGradual(series: Series, rounds: Round[], isLast: boolean): Trend | undefined {
  let grown: number[] = [];
  let hiddenRound: number | undefined;
  for (let round = 1; round < rounds.length; round++) {
    if (gainIn(series, round) >= leastGain(rounds, round)) grown.push(round);
    else if (rounds[round].ranUnderHalf) continue;
    else if (hiddenRound === undefined && isGainHiddenByOldDeaths(series, rounds, round)) {
      hiddenRound = round;
    } else if (round >= LAST_START) return undefined;
    else grown = [];
  }
  const last = rounds.length - 1;
  if (grown.length === 0 && hiddenRound !== last) return undefined;
  const since = hiddenRound !== undefined && hiddenRound < last
    ? hiddenRound
    : (grown[0] ?? last) - 1;
  if (grown.length < ROUNDS_TO_PROVE || grown.at(-1) !== last) {
    return { certainty: "possible", since };
  }
  return { certainty: isProved(series, rounds, grown, isLast) ? "proved" : "likely", since };
}

/**
 * A capacity that has not changed may still have room from the last time that it grew. So it is
 * ruled out only once the total of runs has grown by the factor by which the engine resizes.
 */
function judgeCapacity(series: Series, rounds: Round[], resizeFactor: number): Trend | undefined {
  const { values } = series;
  const totalBy = (round: number) => sum(rounds.slice(0, round + 1).map(({ runs }) => runs));
  let grown: number[] = [];
  for (let round = 1; round < rounds.length; round++) {
    const gain = gainIn(series, round);
    const mayHaveRoom = grown.length > 0 && totalBy(round) < totalBy(grown.at(-1)!) * resizeFactor;
    if (gain > 0) grown.push(round);
    else if (gain === 0 && mayHaveRoom) continue;
    else if (round >= LAST_START_OF_CAPACITY && !rounds[round].ranUnderHalf) return undefined;
    else grown = [];
  }
  if (grown.length === 0) return undefined;
  const resizes = grown.filter((round) => round > 1);
  const [atFirst, atLast] = [values[resizes[0]] - values[0], values.at(-1)! - values[0]];
  const isLarge = atLast >= 2 * atFirst && atLast >= BYTES_BEYOND_BATCH * rounds[1].runs;
  const isLeak =
    resizes.length >= (isLarge ? RESIZES_TO_PROVE_LARGE_GAIN : RESIZES_TO_PROVE_SMALL_GAIN);
  const certainty = isLeak ? "proved" : grown.length >= 2 ? "likely" : "possible";
  return { certainty, since: grown[0] - 1 };
}

/** What the judge must know besides the series. */
export interface RoundsSoFar {
  rounds: Round[];
  /** Whether no further round can be run, so that steady growth so far has to do as proof. */
  isLast: boolean;
  /** The largest factor by which the engine enlarges a full array, `Map` or `Set`. */
  resizeFactor: number;
}

export function judgeByRounds({ rounds, isLast, resizeFactor }: RoundsSoFar): Judge {
  return (series) =>
    series.measure === "capacity"
      ? judgeCapacity(series, rounds, resizeFactor)
      : judgeGradual(series, rounds, isLast);
}

/** Finds a count that has risen and then fallen, although some of what it had gained has stayed. */
export function judgePartialExpiry(series: Series): Trend | undefined {
  const { measure, values, ages } = series;
  const { inRound2: few, later: several } = LEAST_GAIN;
  const hasLeftSome = (round: number) =>
    ages ? ages.survivors[round] >= few : values.at(-1)! >= values[0] + several;
  const isPartial = (round: number) =>
    round > 1 && gainIn(series, round - 1) > 0 && gainIn(series, round) <= -several &&
    hasLeftSome(round);
  const isFound = measure === "count" && [...values.keys()].some(isPartial);
  return isFound ? { certainty: "possible", since: 0 } : undefined;
}
