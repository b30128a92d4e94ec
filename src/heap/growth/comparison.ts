// Compares snapshots that were saved earlier. Only one is in memory at a time: of the others, just
// the totals are kept.
import { plainText } from "../answer/text.ts";
import { FormatError } from "../format/input.ts";
import { ADVICE_FOR_BUN, type Tables } from "../format/reader.ts";
import { Heap } from "../graph/heap.ts";
import { Landmarks } from "../graph/landmarks.ts";
import { Census } from "./census.ts";
import { findingsOf } from "./findings.ts";
import { areOfOneProcess, type Fingerprint, fingerprintOf } from "./fingerprint.ts";
import { reportOnTotals } from "./report.ts";
import { findSuspects } from "./suspects.ts";
import type { Totals } from "./totals.ts";

const ONLY_TWO = "Two snapshots cannot tell a leak from warming up. Take a third one later.";
const UNPROVED = "These snapshots cannot tell whether that is a leak. Take another one later.";

export class Comparison {
  readonly #history: Totals[] = [];
  readonly #snapshots: { name: string; highestId: number }[] = [];
  #previous: Fingerprint | undefined;

  /** Adds any snapshot but the last. Throws a `FormatError` if it does not go with the others. */
  add(name: string, tables: Tables): void {
    this.#count(name, tables);
  }

  /** Adds the last snapshot, and returns the report of what kept growing, if anything did. */
  finish(name: string, tables: Tables): string | undefined {
    const census = this.#count(name, tables);
    this.#checkOrder();
    const suspects = findSuspects(census, this.#history.slice(0, -1), {
      fewestRuns: 0,
      cacheSize: 10_000,
    });
    if (suspects.length === 0) return undefined;
    const proved = suspects.filter(({ verdict }) => verdict !== "unclear");
    const { length } = this.#history;
    const findings = findingsOf(proved.length > 0 ? proved : suspects);
    const contents = "The last one has, with its gain in brackets:";
    if (proved.length > 0) {
      return reportOnTotals(findings, `The program leaks across ${length} snapshots. ${contents}`);
    }
    const report = reportOnTotals(
      findings,
      `The heap grew across ${length} snapshots. ${contents}`,
    );
    return `${report}\n${length === 2 ? ONLY_TWO : UNPROVED}`;
  }

  #count(name: string, tables: Tables): Census {
    const heap = new Heap(tables);
    if (heap.isJavaScriptCore) {
      throw new FormatError(`it comes from Bun, whose files show too little; ${ADVICE_FOR_BUN}`);
    }
    const fingerprint = fingerprintOf(heap);
    const { highestId } = fingerprint;
    if (this.#previous && !areOfOneProcess(this.#previous, fingerprint)) {
      throw new FormatError(
        `it comes from another process, thread or DevTools session than ${
          this.#snapshots.at(-1)!.name
        }`,
      );
    }
    const twin = this.#snapshots.find((snapshot) => snapshot.highestId === highestId);
    if (twin) throw new FormatError(`it shows the same moment as ${twin.name}`);
    this.#previous = fingerprint;
    this.#snapshots.push({ name, highestId });
    const census = new Census(new Landmarks(heap));
    this.#history.push(census.totals);
    return census;
  }

  #checkOrder(): void {
    const sorted = [...this.#snapshots].sort((a, b) => a.highestId - b.highestId);
    const misplaced = this.#snapshots.find((snapshot, i) => snapshot !== sorted[i]);
    if (!misplaced) return;
    const order = sorted.map(({ name }) => name).join(" ");
    throw new Error(
      plainText(
        `Cannot compare ${misplaced.name}: it is out of order. Oldest first, the order is ${order}`,
      ),
    );
  }
}
