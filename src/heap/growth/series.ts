// Follows each group through several snapshots, and makes the series that the judge looks at.
import { isString } from "../graph/nodes.ts";
import type { Ages } from "./ages.ts";
import type { Census } from "./census.ts";
import type { Series } from "./judge.ts";
import type { Totals } from "./totals.ts";

/**
 * What a series measures.
 *
 * - "count" is the number of objects.
 * - "references" is the number of objects and strings in a container.
 * - "storage" is the length of a string, or the bytes that a container has reserved. That is all
 *   that a snapshot shows of a container of numbers.
 */
export type Measure = "count" | "references" | "storage";

/** The series of one group of the newest snapshot. */
export interface GroupSeries {
  group: number;
  count: Series & { levels: number[] };
  /** What its members hold. */
  references: Series & { levels: number[] };
  storage: Series & { levels: number[] };
}

/** The gain of a single object counts if the objects of its group are at least this large. */
const LARGE_OBJECT_BYTES = 256 * 1024;
/** The most bytes that a snapshot shows for one entry, in a table or a store that has just grown. */
const ENTRY_BYTES = { ofTable: 96, ofArray: 16, ofKeyOnBun: 4 };
/** Node keeps a buffer of this size once a stream has been read, such as that of a snapshot. */
const READ_BUFFER_BYTES = 64 * 1024;
/** JavaScriptCore enlarges a table at 16,384 entries, and then not until it has six times as many. */
export const STEP_ON_BUN = 6;

/** What only the members of a group can tell, and not its totals. */
class Members {
  /** By the index of a snapshot, how many members it was the first to have. */
  firstSeen: number[] | undefined;
  keptReferences = 0;
  keptLength = 0;
  example = 0;

  constructor(snapshots: number) {
    this.firstSeen = new Array(snapshots).fill(0);
  }
}

/** For each group whose totals have changed, its number in each snapshot. Most never change. */
function changedGroups(history: Totals[]): Map<number, (number | undefined)[]> {
  const groupsByKey = history.map(({ keys }) => new Map(keys.map((key, group) => [key, group])));
  const changed = new Map<number, (number | undefined)[]>();
  const newest = history.at(-1)!;
  newest.keys.forEach((key, group) => {
    const numbers = groupsByKey.map((groups) => groups.get(key));
    const differs = (column: "counts" | "references" | "storage") =>
      history.some((totals, i) => totals[column][numbers[i] ?? -1] !== newest[column][group]);
    if (differs("counts") || differs("references") || differs("storage")) {
      changed.set(group, numbers);
    }
  });
  return changed;
}

function membersOf(census: Census, ages: Ages, groups: number[], snapshots: number) {
  const byGroup = new Map(groups.map((group) => [group, new Members(snapshots)]));
  for (let node = 0; node < census.landmarks.heap.nodeCount; node++) {
    const members = byGroup.get(census.groupOf(node));
    if (!members) continue;
    const snapshot = ages.firstSeenIn(node);
    if (snapshot === undefined) members.firstSeen = undefined;
    else if (members.firstSeen) members.firstSeen[snapshot]++;
    const { oldReferences, keptLength } = census.contentsOf(node, ages.previousId);
    members.keptReferences += oldReferences;
    members.keptLength += keptLength;
    members.example = node;
  }
  return byGroup;
}

/** The survivors of each cohort, unless the group has also gained old objects from elsewhere. */
function survivorsOf({ firstSeen }: Members, counts: number[]): number[] | undefined {
  let before = 0;
  const hasGainedOld = firstSeen?.some((count, i) => (before += count) > counts[i]);
  return hasGainedOld ? undefined : firstSeen?.slice(1);
}

function entrySizeOf({ landmarks: { heap } }: Census, node: number): number {
  if (heap.hasName(node, "Array")) return ENTRY_BYTES.ofArray;
  if (heap.isJavaScriptCore && heap.hasName(node, "Object")) return ENTRY_BYTES.ofKeyOnBun;
  // Each byte of a string or a buffer may be an entry.
  return isString(heap, node) || /Buffer$|Array$/.test(heap.nameOf(node)) ? 1 : ENTRY_BYTES.ofTable;
}

/** The series of all groups that have changed. `earlier` is oldest first. */
export function seriesOf(census: Census, ages: Ages, earlier: Totals[]): GroupSeries[] {
  const history = [...earlier, census.totals];
  const changed = changedGroups(history);
  const allMembers = membersOf(census, ages, [...changed.keys()], history.length);
  return [...changed].map(([group, numbers]) => {
    const members = allMembers.get(group)!;
    const counts = history.map(({ counts }, i) => counts[numbers[i] ?? -1] ?? 0);
    // Members that join or leave change the sums too, which could fake or hide a growing container.
    const isSummed = counts.every((count) => count === counts[0]);
    // A container that appears, if only because another path to it has become the shortest, has not
    // grown. So a snapshot that lacks it gets the value of the next one that has it.
    const levelsOf = (column: "references" | "mostReferences" | "storage" | "mostStorage") =>
      history.map((_, i) => {
        const at = numbers.findIndex((number, j) => j >= i && number !== undefined);
        return history[at][column][numbers[at]!];
      });
    const isLarge = census.totals.storage[group] / counts.at(-1)! >= LARGE_OBJECT_BYTES;
    const hasAges = ages.previousId !== undefined && members.firstSeen !== undefined;
    const isText = isString(census.landmarks.heap, members.example);
    const entrySize = entrySizeOf(census, members.example);
    const { isJavaScriptCore } = census.landmarks.heap;
    const isNativeBuffer = !(census.holders[group] >= 0) &&
      census.landmarks.heap.hasName(members.example, "ArrayBuffer");
    const survivors = survivorsOf(members, counts);
    census.totals.oldest[group] = survivors?.[0] ?? 0;
    return {
      group,
      count: {
        unit: "count",
        levels: counts,
        survivors,
        oldestBefore: earlier.at(-1)!.oldest[numbers.at(-2) ?? -1],
        leastGain: isLarge ? 1 : undefined,
      },
      references: {
        unit: "count",
        levels: levelsOf(isSummed ? "references" : "mostReferences"),
        kept: hasAges ? members.keptReferences : undefined,
      },
      storage: {
        unit: "bytes",
        levels: levelsOf(isSummed ? "storage" : "mostStorage"),
        kept: hasAges && isText ? members.keptLength : undefined,
        entrySize,
        step: isJavaScriptCore && entrySize === ENTRY_BYTES.ofTable ? STEP_ON_BUN : 2,
        leastGain: isNativeBuffer ? 2 * READ_BUFFER_BYTES : undefined,
      },
    };
  });
}
