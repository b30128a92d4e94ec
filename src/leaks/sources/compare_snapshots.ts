// Reads saved snapshots one after another, and has them compared.
import { plainText } from "../../heap/answer/table.ts";
import { FormatError } from "../../heap/format/input.ts";
import type { Tables } from "../../heap/format/reader.ts";
import { Comparison, type Conclusion } from "../../heap/growth/comparison.ts";
import { isFile } from "../../internal/checks.ts";
import { keepHiddenClasses } from "./hidden_classes.ts";
import type { ReportOptions } from "./report_options.ts";
import { checkFile, type Progress, type Snapshot, SnapshotLoader } from "./saved_snapshots.ts";

export interface CompareOptions extends ReportOptions {
  onProgress?: Progress;
}

interface Input {
  snapshot: Snapshot;
  name: string;
  /** Whether it can be read again, which a stream or a pipe cannot. */
  isRereadable: boolean;
}

class Run {
  readonly #inputs: Input[];
  readonly #comparison: Comparison;
  readonly #options: CompareOptions;
  readonly #loader: SnapshotLoader;
  /** The newest snapshot so far, if it cannot be read again. */
  #kept: Tables | undefined;

  constructor(inputs: Input[], comparison: Comparison, options: CompareOptions) {
    this.#inputs = inputs;
    this.#comparison = comparison;
    this.#options = options;
    this.#loader = new SnapshotLoader(options.onProgress);
  }

  /**
   * Gives the conclusion if this snapshot is both the last and the newest. This is a function of
   * its own so that the snapshot is garbage once it returns.
   */
  async add(index: number): Promise<Conclusion | undefined> {
    const { snapshot, name, isRereadable } = this.#inputs[index];
    const comparison = this.#comparison;
    const tables = await this.#loader.read(snapshot, name);
    try {
      const census = comparison.add(name, tables);
      if (comparison.newest !== index) return undefined;
      const isLast = index === this.#inputs.length - 1;
      this.#kept = isRereadable || isLast ? undefined : tables;
      return isLast ? comparison.conclude(census, this.#options.isIgnored) : undefined;
    } catch (error) {
      if (!(error instanceof FormatError)) throw error;
      throw new Error(plainText(`Cannot compare ${name}: ${error.message}`));
    }
  }

  async concludeFromEarlier(): Promise<Conclusion> {
    const { snapshot, name } = this.#inputs[this.#comparison.newest];
    await this.#loader.freeMemory();
    const tables = this.#kept ?? await this.#loader.read(snapshot, name);
    return this.#comparison.conclude(this.#comparison.count(tables), this.#options.isIgnored);
  }
}

/** There must be two snapshots or more. */
export async function compareSnapshots(
  snapshots: Snapshot[],
  options: CompareOptions,
): Promise<Conclusion> {
  const inputs: Input[] = [];
  for (const [i, snapshot] of snapshots.entries()) {
    const name = isFile(snapshot) ? String(snapshot) : `snapshot ${i + 1}`;
    inputs.push({ snapshot, name, isRereadable: isFile(snapshot) && await checkFile(snapshot) });
  }
  keepHiddenClasses();
  const run = new Run(inputs, new Comparison(options.files), options);
  let conclusion;
  for (const index of inputs.keys()) conclusion = await run.add(index);
  return conclusion ?? await run.concludeFromEarlier();
}
