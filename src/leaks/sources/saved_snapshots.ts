// Reads snapshots from files and streams, one after another, and compares them.
import type { Tables } from "../../heap/format/reader.ts";
import type { Comparison } from "../../heap/growth/comparison.ts";
import { isObject, show } from "../../internal/checks.ts";
import { newTextCodec } from "../../runtime/heap_snapshot.ts";
import { fileSize, readChunks } from "../../runtime/read_file.ts";
import { analysis, loadAnalysis, newComparison } from "../analysis.ts";
import { collectTimes } from "../collect_for.ts";
import { keepHiddenClasses } from "./hidden_classes.ts";

/** A saved heap snapshot: the path or `file:` URL of its file, or its bytes. */
export type Snapshot = string | URL | ReadableStream<Uint8Array> | AsyncIterable<Uint8Array>;

/** Is told how many bytes of a snapshot have been read. */
export type Progress = (name: string, bytes: number) => void;

interface NodeStream {
  on?(event: "error", listener: () => void): void;
}

const MOST_GIB = 8;
const MOST_BYTES = MOST_GIB * 2 ** 30;
const TOO_LARGE = `it is larger than the limit of ${MOST_GIB} GiB`;
/** After a snapshot of this size, its memory is freed before the next one is read. */
const LARGE_BYTES = 16 * 2 ** 20;

/** The words for what the file system and the decompressor report, by the code of their error. */
const CAUSES = new Map([
  ["ENOENT", "there is no such file"],
  ["EISDIR", "it is a folder"],
  ["EACCES", "there is no permission to read it"],
  ["Z_BUF_ERROR", "it ended early, so it was cut off"],
  ["Z_DATA_ERROR", "it is not valid gzip data"],
]);

export function isFile(snapshot: unknown): snapshot is string | URL {
  return typeof snapshot === "string" || (isObject(snapshot) && "href" in snapshot);
}

function cannotRead(name: string, error: unknown): Error {
  const { code = "", message = String(error) } = Object(error) as {
    code?: string;
    message?: string;
  };
  const cause = CAUSES.get(code) ?? message.split("\n")[0];
  return new Error(analysis.plainText(`Cannot read ${name}: ${cause}`), { cause: error });
}

/** Refuses a file that is missing or too large, before any time is spent on the others. */
async function checkFile(file: string | URL): Promise<void> {
  try {
    if (await fileSize(file) > MOST_BYTES) throw new analysis.FormatError(TOO_LARGE);
  } catch (error) {
    throw cannotRead(String(file), error);
  }
}

class Files {
  readonly #comparison: Comparison;
  readonly #onProgress: Progress | undefined;
  #bytes = 0;

  constructor(comparison: Comparison, onProgress: Progress | undefined) {
    this.#comparison = comparison;
    this.#onProgress = onProgress;
  }

  /** This is a function of its own so that the snapshot is garbage once it returns. */
  async add(snapshot: Snapshot, name: string, isLast: boolean): Promise<string | undefined> {
    await this.#freeMemory();
    const tables = await this.#read(snapshot, name).catch((error) => {
      throw cannotRead(name, error);
    });
    await this.#freeMemory();
    try {
      if (isLast) return this.#comparison.finish(name, tables);
      this.#comparison.add(name, tables);
    } catch (error) {
      if (!(error instanceof analysis.FormatError)) throw error;
      throw new Error(analysis.plainText(`Cannot compare ${name}: ${error.message}`));
    }
  }

  async #read(snapshot: Snapshot, name: string): Promise<Tables> {
    const reader = new analysis.SnapshotReader(newTextCodec());
    this.#bytes = 0;
    for await (const chunk of isFile(snapshot) ? readChunks(snapshot) : snapshot) {
      if (!ArrayBuffer.isView(chunk)) {
        throw new TypeError(
          `its stream gives ${typeof chunk === "string" ? "text" : show(chunk)}, not bytes`,
        );
      }
      if ((this.#bytes += chunk.byteLength) > MOST_BYTES) throw new analysis.FormatError(TOO_LARGE);
      reader.push(new Uint8Array(chunk.buffer, chunk.byteOffset, chunk.byteLength));
      this.#onProgress?.(name, this.#bytes);
    }
    return reader.finish();
  }

  async #freeMemory(): Promise<void> {
    try {
      // The memory of a buffer is freed only after the garbage collection that finds it dead.
      if (this.#bytes >= LARGE_BYTES) await collectTimes(2);
    } catch {
      // Without a collector, the engine frees the memory in its own time.
    }
  }
}

/** Resolves with the report of what kept growing, or with `undefined`. */
export async function compareSnapshots(
  snapshots: Snapshot[],
  onProgress?: Progress,
): Promise<string | undefined> {
  // A Node stream that fails before its turn would end the process. Reading it throws that error.
  for (const snapshot of snapshots) (snapshot as NodeStream).on?.("error", () => {});
  await loadAnalysis();
  for (const file of snapshots.filter(isFile)) await checkFile(file);
  keepHiddenClasses();
  const files = new Files(await newComparison(), onProgress);
  let report;
  for (const [i, snapshot] of snapshots.entries()) {
    const name = isFile(snapshot) ? String(snapshot) : `snapshot ${i + 1}`;
    report = await files.add(snapshot, name, i === snapshots.length - 1);
  }
  return report;
}
