// Runs an action that drives a page, and counts the heap of that page.
import type { Census } from "../../heap/growth/census.ts";
import type { Totals } from "../../heap/growth/totals.ts";
import { realDelay } from "../../runtime/clock.ts";
import { analysis } from "../analysis.ts";
import { keepHiddenClasses } from "../sources/hidden_classes.ts";
import { type HeapSource, runsPerGc } from "../sources/source.ts";
import { PageFiles } from "./page_files.ts";
import type { PageSession } from "./session.ts";

/** The page gets this long before each snapshot, to draw a few frames and run its short timers. */
const SETTLE_MS = 100;

export class PageSource implements HeapSource {
  readonly #session: PageSession;
  readonly #action: () => unknown;
  readonly #runsPerGc: number;
  readonly #heapLimit: number | undefined;
  readonly #files: PageFiles;

  constructor(
    session: PageSession,
    action: () => unknown,
    repeats: number,
    heapLimit: number | undefined,
  ) {
    this.#session = session;
    this.#action = action;
    this.#runsPerGc = runsPerGc(repeats);
    this.#heapLimit = heapLimit;
    this.#files = new PageFiles(session);
    keepHiddenClasses();
  }

  async runUpTo(times: number): Promise<number> {
    for (let done = 1; done <= times; done++) {
      await this.#session.guard(this.#action);
      if (done % this.#runsPerGc === 0) await this.#session.send("HeapProfiler.collectGarbage");
    }
    return times;
  }

  isMemoryStillKept(): Promise<boolean> {
    return Promise.resolve(false);
  }

  hasRoom(): boolean {
    return true;
  }

  async takeCensus(earlier: Totals[]): Promise<Census> {
    await realDelay(SETTLE_MS);
    const heap = await this.#session.takeSnapshot(this.#heapLimit);
    return new analysis.Census(new analysis.Landmarks(heap, this.#files), earlier);
  }

  finishReport(render: () => string): Promise<string> {
    return this.#files.describe(render);
  }
}
