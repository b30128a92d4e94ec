// Decides, from the totals of one snapshot after another, which groups leak.
//
// A group becomes a suspect if it grows in the first round. It leaks if it keeps growing in the same
// way, and is cleared as soon as it stops. That clears one-time set-up and a cache that has filled.
import { doublingsPerResize } from "../../runtime/container_growth.ts";
import { type Contents, noTotals, type Totals } from "./census.ts";

/** A little less than 1, since the first or last run may leave nothing, or share what it leaves. */
const LEAST_PER_RUN = 0.9;
/** Low enough for a string that gains one character with each run, whose size is rounded. */
const LEAST_BYTES_PER_RUN = 0.5;
/** A group that has grown in this many rounds leaks, even if its growth was uneven. */
const ROUNDS_OF_PROOF = 3;

/**
 * What shows that a group grows: the number of its objects, the references in a container, or only
 * its storage. A snapshot does not list the numbers in a container, so only its storage shows them.
 */
export type Evidence = "count" | "references" | "storage";

/** How much a group grew for each run. */
type Rates = Record<Evidence | "bytes", number>;

/** A group that has kept growing so far. */
export interface Suspect {
  evidence: Evidence;
  /** The rates of the last round in which the group grew. */
  rates: Rates;
  /** In how many rounds it grew. */
  grownRounds: number;
  /** How many rounds have passed since it last grew. */
  quietRounds: number;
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
}

function ratesOf({ before, after, runs }: Round, group: number): Rates {
  const [old, now] = [before, after].map((totals) => totals.get(group) ?? noTotals());
  const count = (now.count - old.count) / runs;
  // A few members that come or go change the sums too, and would fake or hide a growing container.
  const isMixed = count !== 0 && count < LEAST_PER_RUN;
  const [from, to]: Contents[] = isMixed ? [old.largest, now.largest] : [old, now];
  return {
    count,
    references: (to.references - from.references) / runs,
    storage: (to.storage - from.storage) / runs,
    bytes: (now.bytes - old.bytes) / runs,
  };
}

function shows(rates: Rates, evidence: Evidence): boolean {
  return rates[evidence] >= (evidence === "storage" ? LEAST_BYTES_PER_RUN : LEAST_PER_RUN);
}

/** The groups that grew in the first round, each with the strongest evidence for that. */
export function firstSuspects(round: Round): Suspects {
  const suspects: Suspects = new Map();
  for (const group of round.after.keys()) {
    const rates = ratesOf(round, group);
    const evidence = (["count", "references", "storage"] as const).find((kind) =>
      shows(rates, kind)
    );
    if (!evidence) continue;
    // A container that gains an entry with each run has been there since the warm-up.
    if (evidence !== "count" && !round.before.has(group)) continue;
    suspects.set(group, { evidence, rates, grownRounds: 1, quietRounds: 0, isLeak: false });
  }
  return suspects;
}

/** What a suspect is after one more round, or `undefined` if that round clears it. */
function reconsider(suspect: Suspect, rates: Rates): Suspect | undefined {
  const { evidence } = suspect;
  if (!shows(rates, evidence)) {
    // A container takes more memory in rare, large steps, so it may still have had room.
    const quietRounds = suspect.quietRounds + 1;
    const mayHaveRoom = evidence === "storage" && quietRounds < doublingsPerResize();
    return mayHaveRoom ? { ...suspect, quietRounds } : undefined;
  }
  const grownRounds = suspect.grownRounds + 1;
  // Growth that slows down may be a cache that became full in this round. Storage never grows
  // steadily.
  const isSteady = evidence !== "storage" &&
    rates[evidence] >= suspect.rates[evidence] * LEAST_PER_RUN;
  const isLeak = isSteady || grownRounds >= ROUNDS_OF_PROOF;
  return { evidence, rates, grownRounds, quietRounds: 0, isLeak };
}

/** The suspects that a later round does not clear. */
export function remainingSuspects(suspects: Suspects, round: Round): Suspects {
  const remaining: Suspects = new Map();
  for (const [group, suspect] of suspects) {
    const next = suspect.isLeak ? suspect : reconsider(suspect, ratesOf(round, group));
    if (next) remaining.set(group, next);
  }
  return remaining;
}
