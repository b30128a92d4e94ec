// Reads a file that the caller has named, on Deno, Node and Bun.
import { builtin } from "./host.ts";

const CHUNK_BYTES = 1 << 20;

function fileSystem() {
  const fs = builtin("fs");
  if (fs) return fs;
  throw new Error("this runtime lets us open no file, so pass a stream of its bytes");
}

/** A `URL` may come from another realm, and a `file:` URL may be given as a string. */
function pathOf(file: string | URL): string {
  const isUrl = typeof file !== "string" || file.startsWith("file:");
  return isUrl ? builtin("url")!.fileURLToPath(String(file)) : file;
}

export interface FileInfo {
  bytes: number;
  isFolder: boolean;
  /** Whether it can be read twice, which a pipe cannot. */
  isRegular: boolean;
}

export async function fileInfo(file: string | URL): Promise<FileInfo> {
  const stats = await fileSystem().promises.stat(pathOf(file));
  return { bytes: stats.size, isFolder: stats.isDirectory(), isRegular: stats.isFile() };
}

/**
 * Two buffers take turns, one being filled while the caller has the other. The used chunks of a
 * stream would take tens of megabytes.
 */
async function* readPlain(path: string): AsyncIterable<Uint8Array> {
  const file = await fileSystem().promises.open(path);
  const buffers = [new Uint8Array(CHUNK_BYTES), new Uint8Array(CHUNK_BYTES)];
  async function readNext(): Promise<Uint8Array> {
    const [buffer] = buffers.reverse();
    return buffer.subarray(0, (await file.read(buffer, 0, CHUNK_BYTES, null)).bytesRead);
  }
  let next = readNext();
  try {
    for (let chunk = await next; chunk.length > 0; chunk = await next) {
      next = readNext();
      yield chunk;
    }
  } finally {
    await next.catch(() => {}); // Either it has been thrown, or the caller has stopped reading.
    await file.close();
  }
}

/**
 * The bytes of a file, which are decompressed if its name ends in ".gz". A chunk is valid only
 * until the next one is asked for.
 */
export function readChunks(file: string | URL): AsyncIterable<Uint8Array> {
  const path = pathOf(file);
  if (!/\.gz$/i.test(path)) return readPlain(path);
  const gunzip = builtin("zlib")!.createGunzip({ chunkSize: CHUNK_BYTES });
  // An error reaches the caller through the stream that is returned.
  return builtin("stream")!.pipeline(fileSystem().createReadStream(path), gunzip, () => {});
}
