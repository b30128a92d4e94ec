// Compares snapshots that were saved earlier, and may come in any order. Only one is in memory at a
// time: of the others, just the totals are kept.
import { plainText } from "../answer/table.ts";
import { FormatError } from "../format/input.ts";
import { FROM_BUN, type Tables } from "../format/reader.ts";
import { Heap } from "../graph/heap.ts";
import { Landmarks } from "../graph/landmarks.ts";
import type { SourceFiles } from "../graph/source_files.ts";
import { Census } from "./census.ts";
import { findingsOf } from "./findings.ts";
import { type Fingerprint, fingerprintOf, haveSameIds } from "./fingerprint.ts";
import { reportOnTotals, type TotalsReport } from "./report.ts";
import { BETWEEN_FILES, weigh } from "./significance.ts";
import { findSuspects, type Suspect } from "./suspects.ts";
import type { Totals } from "./totals.ts";

const ONLY_TWO = "Two snapshots cannot tell a leak from warming up. Take a third one later.";
const UNPROVED = "These snapshots cannot tell whether that is a leak. Take another one later.";
const MAY_BE_CACHE = "A cache that is still filling looks the same. If this may be one, take " +
  "another snapshot once it is full.";

/** What is remembered of one snapshot. */
interface Counted {
  name: string;
  fingerprint: Fingerprint;
  totals: Totals;
}

export interface Conclusion {
  verdict: "leak" | "none" | "unknown";
  /** Why the verdict is "unknown". */
  reason?: string;
  /** Whether a leak is so small that it may be a cache that is still filling. */
  mayBeCache: boolean;
  /** The names of the snapshots, in the order in which they were compared. */
  order: string[];
  /** What grew, if anything did. */
  report?: TotalsReport;
  /** The whole answer in words, unless the verdict is "none". */
  text?: string;
  ignored: number;
}

function otherIds(first: Counted, second: Counted): string {
  return `These snapshots cannot tell whether the program leaks, because ${first.name} and ` +
    `${second.name} number their objects differently. They come from two processes or threads, or ` +
    "an inspector session ended between them. They were compared in the order given.";
}

export class Comparison {
  readonly #files: SourceFiles;
  readonly #counted: Counted[] = [];

  constructor(files: SourceFiles) {
    this.#files = files;
  }

  /** Counts a snapshot. Throws a `FormatError` if it cannot go with the others. */
  add(name: string, tables: Tables): Census {
    const census = this.count(tables);
    const fingerprint = fingerprintOf(census.landmarks.heap);
    const twin = this.#counted.find(({ fingerprint: other }) =>
      other.highestId === fingerprint.highestId && haveSameIds(other, fingerprint)
    );
    if (twin) throw new FormatError(`it shows the same moment as ${twin.name}`);
    this.#counted.push({ name, fingerprint, totals: census.totals });
    return census;
  }

  count(tables: Tables): Census {
    const heap = new Heap(tables);
    if (heap.isJavaScriptCore) throw new FormatError(FROM_BUN);
    return new Census(new Landmarks(heap, this.#files), { ignored: [], countsStack: true });
  }

  /** The index of the newest snapshot among those that were added so far. */
  get newest(): number {
    return this.#counted.indexOf(this.#ordered().order.at(-1)!);
  }

  /** `census` is that of the newest snapshot. `isIgnored` is given the report on one suspect. */
  conclude(census: Census, isIgnored?: (report: string) => boolean): Conclusion {
    const { order, doubt } = this.#ordered();
    const all = findSuspects(census, order.slice(0, -1).map(({ totals }) => totals), BETWEEN_FILES);
    const reportOn = (suspects: Suspect[]) => reportOnTotals(findingsOf(suspects));
    let ignored = 0;
    const unlessIgnored = (suspects: Suspect[]) =>
      suspects.filter((suspect) => {
        const isDropped = isIgnored?.(reportOn([suspect]).lines.join("\n"));
        if (isDropped) ignored++;
        return !isDropped;
      });
    const weighed = weigh(all, order.length > 2 && !doubt);
    const proved = unlessIgnored(weighed.proved);
    // Growth that is unproved is not listed beside a leak.
    const suspects = proved.length > 0 ? proved : unlessIgnored(weighed.notable);
    const basics = {
      order: order.map(({ name }) => name),
      ignored,
      mayBeCache: proved.length > 0 && proved.every(({ verdict }) => verdict === "growing"),
    };
    const span = `across ${order.length} snapshots`;
    if (suspects.length === 0) {
      if (!doubt) return { ...basics, verdict: "none" };
      return {
        ...basics,
        verdict: "unknown",
        reason: doubt,
        text: `Nothing grew ${span}.\n${doubt}`,
      };
    }
    const report = reportOn(suspects);
    const textOf = (opening: string, ...ending: string[]) =>
      [
        `${opening} ${span}. The last one has, with its gain in brackets:`,
        ...report.lines,
        ...ending,
      ]
        .join("\n");
    if (proved.length > 0) {
      const text = textOf("The program leaks", ...basics.mayBeCache ? [MAY_BE_CACHE] : []);
      return { ...basics, verdict: "leak", report, text };
    }
    const reason = doubt ?? (order.length === 2 ? ONLY_TWO : UNPROVED);
    return { ...basics, verdict: "unknown", reason, report, text: textOf("The heap grew", reason) };
  }

  /** The snapshots, oldest first. If their ids do not tell, they stay as given, and `doubt` says so. */
  #ordered(): { order: Counted[]; doubt?: string } {
    const sorted = [...this.#counted]
      .sort((a, b) => a.fingerprint.highestId - b.fingerprint.highestId);
    const gap = sorted.findIndex(({ fingerprint }, i) =>
      i > 0 && !haveSameIds(sorted[i - 1].fingerprint, fingerprint)
    );
    if (gap < 0) return { order: sorted };
    return { order: this.#counted, doubt: plainText(otherIds(sorted[gap - 1], sorted[gap])) };
  }
}
