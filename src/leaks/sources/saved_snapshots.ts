// Reads snapshots from files and streams.
import { plainText } from "../../heap/answer/table.ts";
import { FormatError } from "../../heap/format/input.ts";
import { SnapshotReader, type Tables } from "../../heap/format/reader.ts";
import { isFile, show } from "../../internal/checks.ts";
import { newTextCodec } from "../../runtime/heap_snapshot.ts";
import { fileInfo, readChunks } from "../../runtime/read_file.ts";
import { collectTimes } from "../collect_until.ts";

/** A saved heap snapshot: the path or `file:` URL of its file, or its bytes. */
export type Snapshot = string | URL | ReadableStream<Uint8Array> | AsyncIterable<Uint8Array>;

/** Is told in words how far the work has come. */
export type Progress = (text: string) => void;

const MOST_GIB = 8;
const MOST_BYTES = MOST_GIB * 2 ** 30;
const TOO_LARGE = `it is larger than the limit of ${MOST_GIB} GiB`;
const FOLDER = "it is a folder; name the snapshots in it";
/** This much of a file has its header, or the signature of an archive. */
const START_BYTES = 4096;
/** After a snapshot of this size, its memory is freed before the next one is read. */
const LARGE_BYTES = 16 * 2 ** 20;

/** The words for what the file system and the decompressor report, by the code of their error. */
const CAUSES = new Map([
  ["ENOENT", "there is no such file"],
  ["EACCES", "there is no permission to read it"],
  ["Z_BUF_ERROR", "it ended early, so it was cut off"],
  ["Z_DATA_ERROR", "it is not valid gzip data"],
]);

export function cannotRead(name: string, error: unknown): Error {
  const { code = "", message = String(error) } = Object(error) as {
    code?: string;
    message?: string;
  };
  const cause = CAUSES.get(code) ?? message.split("\n")[0];
  return new Error(plainText(`Cannot read ${name}: ${cause}`), { cause: error });
}

/**
 * Refuses a file that is missing, too large or of another kind, before any time is spent on the
 * others. Resolves with whether it can be read twice.
 */
export async function checkFile(file: string | URL): Promise<boolean> {
  try {
    const { bytes, isFolder, isRegular } = await fileInfo(file);
    if (isFolder) throw new FormatError(FOLDER);
    if (bytes > MOST_BYTES) throw new FormatError(TOO_LARGE);
    for await (const chunk of isRegular ? readChunks(file) : []) {
      new SnapshotReader(newTextCodec()).push(chunk.subarray(0, START_BYTES));
      break;
    }
    return isRegular;
  } catch (error) {
    throw cannotRead(String(file), error);
  }
}

/** Reads snapshots one after another, and frees the memory of each before it reads the next. */
export class SnapshotLoader {
  readonly #onProgress: Progress | undefined;
  #bytes = 0;

  constructor(onProgress?: Progress) {
    this.#onProgress = onProgress;
  }

  async read(snapshot: Snapshot, name: string): Promise<Tables> {
    await this.freeMemory();
    const tables = await this.#parse(snapshot, name).catch((error) => {
      throw cannotRead(name, error);
    });
    await this.freeMemory();
    return tables;
  }

  async freeMemory(): Promise<void> {
    try {
      // The memory of a buffer is freed only after the garbage collection that finds it dead.
      if (this.#bytes >= LARGE_BYTES) await collectTimes(2);
    } catch {
      // Without a collector, the engine frees the memory in its own time.
    }
  }

  async #parse(snapshot: Snapshot, name: string): Promise<Tables> {
    const reader = new SnapshotReader(newTextCodec());
    this.#bytes = 0;
    for await (const chunk of isFile(snapshot) ? readChunks(snapshot) : snapshot) {
      if (!ArrayBuffer.isView(chunk)) {
        throw new TypeError(
          `its stream gives ${typeof chunk === "string" ? "text" : show(chunk)}, not bytes`,
        );
      }
      if ((this.#bytes += chunk.byteLength) > MOST_BYTES) throw new FormatError(TOO_LARGE);
      reader.push(new Uint8Array(chunk.buffer, chunk.byteOffset, chunk.byteLength));
      this.#onProgress?.(`Reading ${name}: ${Math.round(this.#bytes / 1e6)} MB`);
    }
    return reader.finish();
  }
}
