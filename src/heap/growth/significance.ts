// Weighs the suspects that saved snapshots give. A leak test runs on until its doubts are settled,
// and nothing else runs meanwhile. Files are all that there is, and each has caught a server in the
// middle of other requests. So growth in them must stand out from what such a server does anyway.
import type { Census } from "./census.ts";
import type { Timeline } from "./judge.ts";
import type { Suspect } from "./suspects.ts";

/**
 * The gain in each interval that proves a leak. Objects whose age is known need least, since those
 * of a request in flight do not survive to the next file.
 */
const PROOF = { survivors: 5, count: 20, bytes: 1024 };
/** Growth that proves nothing is worth a doubt only from this size on. */
const NOTABLE = { objects: 200, objectBytes: 256_000, references: 1000, storage: 16_000 };
/** A table in which entries come and go doubles once, and then has up to four slots for each. */
const MOST_BYTES_PER_ENTRY = 4 * 28 + 8;

/** A key with a counter in it gains a few digits. */
const DIGITS = 16;
/** A sum of random sizes strays by this many standard deviations about never. */
const DEVIATIONS = 3;

/** The work between files is unknown. A cache is allowed as many entries as in a leak test. */
export const BETWEEN_FILES: Timeline = {
  fewestRuns: 0,
  cacheSize: 10_000,
  leastGainOf: ({ survivors, unit }) => PROOF[survivors ? "survivors" : unit],
};

/** The members of each group that the first snapshot did not have, and one member of any age. */
class Newcomers {
  readonly counts: Uint32Array;
  readonly bytes: Float64Array;
  readonly examples: Uint32Array;

  constructor({ census, ages }: Suspect) {
    const { heap } = census.landmarks;
    const { length } = census.totals.keys;
    this.counts = new Uint32Array(length);
    this.bytes = new Float64Array(length);
    this.examples = new Uint32Array(length);
    for (let node = 0; node < heap.nodeCount; node++) {
      const group = census.groupOf(node);
      if (group < 0) continue;
      this.examples[group] = node;
      if (ages.firstSeenIn(node) === 0) continue;
      this.counts[group]++;
      this.bytes[group] += heap.sizeOf(node);
    }
  }
}

/**
 * Whether the storage of a container is no more than its entries need, whose number has not grown.
 * A snapshot does not show small integers. So for a `Map` or a `Set` that may be an index of those,
 * the entries of the containers beside it count too.
 */
function hasOnlySpareRoom(census: Census, node: number): boolean {
  const { search, graph, landmarks: { heap } } = census;
  const owner = search.parentOf(node);
  const isIndex = heap.part(node, "table") !== undefined && graph.isVisible(owner);
  const { storage } = census.contentsOf(node);
  return [...isIndex ? heap.childrenOf(owner) : [node]].some((container) =>
    census.groupOf(container) >= 0 &&
    census.contentsOf(container).references * MOST_BYTES_PER_ENTRY >= storage
  );
}

/**
 * Whether the members of a group hold more in all only because new ones have replaced old ones, as
 * in a full cache whose entries differ in size. A string that grows is replaced too, so no member
 * is excused for as much as would prove a leak.
 */
function isTurnover({ census: { totals }, growth }: Suspect, newcomers: Newcomers): boolean {
  const [[group, { measure, gain, total }]] = growth;
  if (measure === "count" || total !== totals[measure][group]) return false;
  const replaced = newcomers.counts[group];
  const chance = DEVIATIONS * total / totals.counts[group] / Math.sqrt(replaced);
  const [least, most] = measure === "storage" ? [DIGITS, PROOF.bytes] : [0, PROOF.count];
  return gain < replaced * Math.min(Math.max(chance, least), most);
}

function isNotable({ census, growth }: Suspect, newcomers: Newcomers, isStrict: boolean) {
  const [[group, { measure, gain }]] = growth;
  if (measure === "references") return gain >= (isStrict ? PROOF.count : NOTABLE.references);
  if (measure === "storage") {
    return gain >= (isStrict ? PROOF.bytes : NOTABLE.storage) &&
      !hasOnlySpareRoom(census, newcomers.examples[group]);
  }
  // A group also gains old objects, when another path to them has become the shortest.
  let objects = 0;
  let bytes = 0;
  for (const [group, { measure, gain }] of growth) {
    const gained = measure === "count" ? Math.min(gain, newcomers.counts[group]) : 0;
    if (gained <= 0) continue;
    objects = Math.max(objects, gained);
    bytes += newcomers.bytes[group] * gained / newcomers.counts[group];
  }
  return objects >= (isStrict ? PROOF.survivors : NOTABLE.objects) ||
    bytes >= NOTABLE.objectBytes;
}

/**
 * Picks the suspects that are proved to leak, and those that have grown too much to be passed. If
 * the snapshots could not have proved a leak, as two cannot, the latter are all which have grown by
 * as much as a proof would need.
 */
export function weigh(
  all: Suspect[],
  couldProve: boolean,
): Record<"proved" | "notable", Suspect[]> {
  if (all.length === 0) return { proved: [], notable: [] };
  const newcomers = new Newcomers(all[0]);
  const suspects = all.filter((suspect) => !isTurnover(suspect, newcomers));
  const isProved = ({ verdict }: Suspect) => couldProve && verdict !== "unclear";
  return {
    proved: suspects.filter(isProved),
    notable: suspects.filter((one) => !isProved(one) && isNotable(one, newcomers, !couldProve)),
  };
}
