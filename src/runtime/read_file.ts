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

export async function fileSize(file: string | URL): Promise<number> {
  return (await fileSystem().promises.stat(pathOf(file))).size;
}

/** All chunks share one buffer, since a stream's used chunks would take tens of megabytes. */
async function* readPlain(path: string): AsyncIterable<Uint8Array> {
  const file = await fileSystem().promises.open(path);
  try {
    const buffer = new Uint8Array(CHUNK_BYTES);
    for (let size; (size = (await file.read(buffer, 0, CHUNK_BYTES, null)).bytesRead) > 0;) {
      yield buffer.subarray(0, size);
    }
  } finally {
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
