// Decides which groups leak, by comparing their totals in one snapshot after another. The words
// "group", "run", "round" and "storage" are defined in find_growth.ts.
//
// A group becomes a suspect if it grows in the first round. It leaks if it keeps growing in the
// same way, and is cleared as soon as it stops. That clears one-time set-up and a cache that has
// filled. Proving a leak takes three rounds, or two if the objects of the first round are seen to
// be still alive.
import { resizeFactor } from "../../runtime/runtime_growth.ts";
import { type Contents, noTotals, type Totals } from "./census.ts";

/**
 * How many objects or references a leak must gain for each run. It is a little less than 1, since
 * the first or last run may leave nothing behind, or share what it leaves with another run.
 */
const LEAST_PER_RUN = 0.9;
/** How many objects a group must gain for each run to count towards the growth of its class. */
const LEAST_SHARE = 0.1;
/**
 * How many bytes of storage a leak must gain for each run. It is low enough to catch a string that
 * gains one character with each run, although the size of a string is rounded.
 */
const LEAST_BYTES_PER_RUN = 0.5;

/**
 * How many bytes an array must gain for each run of the last round. An element takes 4 or 8 bytes.
 * A queue that is emptied now and then, such as that of Node's `fetch`, can grow in three rounds
 * too, but it gains less than this.
 */
const LEAST_ARRAY_BYTES_PER_RUN = 3;

// The pace of a round is its rate of growth divided by that of the round before. A leak has a pace
// of 1, though storage grows in uneven steps. A cache that becomes full has a lower pace. So do
// objects that die after a short delay, such as short timers, since the third round is not much
// longer than the second. These are the lowest paces that count as a leak in those two rounds.
const LEAST_SECOND_PACE = 0.9;
const LEAST_THIRD_PACE = { count: 0.75, references: 0.75, storage: 0.25 };

/**
 * What shows that a group grows: the number of its objects, the number of references in a
 * container, or only the size of its storage. A snapshot does not list the numbers that a container
 * holds, so a container of numbers shows growth only in its storage.
 */
export type Evidence = "count" | "references" | "storage";

/** How much a group grew for each run. */
type Rates = Record<Evidence | "bytes", number>;

/** A group that has kept growing so far. */
export interface Suspect {
  evidence: Evidence;
  /** The rates of the last round in which the group grew. */
  rates: Rates;
  /** How often the action had run by the end of that round. */
  grownAt: number;
  /** In how many rounds it grew. */
  grownRounds: number;
  /** Whether it has grown for long enough to count as a leak. */
  isLeak: boolean;
}

/** The suspects, by group. */
export type Suspects = Map<number, Suspect>;

/** The totals of each group before and after some runs of the action. */
export interface Round {
  before: Map<number, Totals>;
  after: Map<number, Totals>;
  runs: number;
  /** The number of runs in this round and all earlier ones together. */
  total: number;
}

function totalsOf({ before, after }: Round, group: number): Totals[] {
  return [before, after].map((totals) => totals.get(group) ?? noTotals());
}

function ratesOf(round: Round, group: number): Rates {
  const { runs } = round;
  const [old, now] = totalsOf(round, group);
  const count = (now.count - old.count) / runs;
  // A few members that join or leave the group change its sums too, which could fake or hide a
  // growing container. In that case only the largest member is compared.
  const isMixed = count !== 0 && count < LEAST_PER_RUN;
  const [from, to]: Contents[] = isMixed ? [old.largest, now.largest] : [old, now];
  return {
    count,
    references: (to.references - from.references) / runs,
    storage: (to.storage - from.storage) / runs,
    bytes: (now.bytes - old.bytes) / runs,
  };
}

/**
 * The groups whose number of objects grew with each run. One leak can be split over several groups
 * of a class, as when a linked list is reached from both ends, so those are added up.
 */
function multiplyingGroups(round: Round): Set<number> {
  const growing = [...round.after]
    .map(([group, { kind }]) => ({ group, kind, rate: ratesOf(round, group).count }))
    .filter(({ rate }) => rate >= LEAST_SHARE);
  const sums = new Map<number | undefined, number>();
  for (const { kind, rate } of growing) sums.set(kind, (sums.get(kind) ?? 0) + rate);
  const multiplying = growing.filter(({ kind }) => sums.get(kind)! >= LEAST_PER_RUN);
  return new Set(multiplying.map(({ group }) => group));
}

/** Returns a function that lists the evidence of growth for a group, the strongest first. */
function evidenceIn(round: Round): (group: number) => Evidence[] {
  const multiplying = multiplyingGroups(round);
  return (group) => {
    const { references, storage } = ratesOf(round, group);
    const found: Evidence[] = [];
    if (multiplying.has(group)) found.push("count");
    if (references >= LEAST_PER_RUN) found.push("references");
    if (storage >= LEAST_BYTES_PER_RUN) found.push("storage");
    return found;
  };
}

/** The groups that grew in the first round, each with the strongest evidence for that. */
export function firstSuspects(round: Round): Suspects {
  const suspects: Suspects = new Map();
  const evidenceFor = evidenceIn(round);
  for (const group of round.after.keys()) {
    const [evidence] = evidenceFor(group);
    // A container that gains an entry with each run has been there since the warm-up.
    if (!evidence || (evidence !== "count" && !round.before.has(group))) continue;
    const rates = ratesOf(round, group);
    suspects.set(group, { evidence, rates, grownAt: round.total, grownRounds: 1, isLeak: false });
  }
  return suspects;
}

/** Whether the objects that a suspect gained in the round before have outlived this one. */
function hasSurvivors({ rates, grownAt }: Suspect, round: Round, group: number): boolean {
  const [old, now] = totalsOf(round, group);
  return old.count - now.survivors <= rates.count * grownAt * (1 - LEAST_PER_RUN);
}

/**
 * Whether a suspect's storage may have stayed the same only because it still has spare capacity
 * from the last time that it grew.
 */
function mayHaveRoom({ evidence, grownAt }: Suspect, round: Round): boolean {
  return evidence === "storage" && round.total < grownAt * resizeFactor();
}

/** Updates a suspect that has grown once more, or returns `undefined` if it grew too little. */
function reconsider(suspect: Suspect, round: Round, group: number): Suspect | undefined {
  const { evidence } = suspect;
  const rates = ratesOf(round, group);
  const pace = rates[evidence] / suspect.rates[evidence];
  const next = { evidence, rates, grownAt: round.total, grownRounds: suspect.grownRounds + 1 };
  if (next.grownRounds > 2) {
    const isQueue = evidence === "storage" && round.after.get(group)!.areArrays &&
      rates.storage < LEAST_ARRAY_BYTES_PER_RUN;
    return pace >= LEAST_THIRD_PACE[evidence] && !isQueue ? { ...next, isLeak: true } : undefined;
  }
  const isSteady = evidence === "count" && pace >= LEAST_SECOND_PACE;
  return { ...next, isLeak: isSteady && hasSurvivors(suspect, round, group) };
}

/** The suspects that a later round does not clear. */
export function remainingSuspects(suspects: Suspects, round: Round): Suspects {
  const remaining: Suspects = new Map();
  const evidenceFor = evidenceIn(round);
  for (const [group, suspect] of suspects) {
    if (!suspect.isLeak && evidenceFor(group).includes(suspect.evidence)) {
      const next = reconsider(suspect, round, group);
      if (next) remaining.set(group, next);
    } else if (suspect.isLeak || mayHaveRoom(suspect, round)) {
      remaining.set(group, suspect);
    }
  }
  return remaining;
}

/** By what factor the next round multiplies the total number of runs. */
export function nextRoundFactor(suspects: Suspects): number {
  const open = [...suspects.values()].filter((suspect) => !suspect.isLeak);
  const counted = open.filter((suspect) => suspect.evidence !== "storage");
  // The first round that can prove a leak is long, so that a small cache or queue reaches its limit
  // during that round.
  const isLong = counted.length > 0
    ? counted.some((suspect) => suspect.grownRounds === 1)
    : open.some((suspect) => suspect.grownRounds === 2);
  return isLong ? 4 : 2;
}
