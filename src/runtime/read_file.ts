// Reads a file that the caller has named, on Deno, Node and Bun.
import { builtin } from "./host.ts";

const CHUNK_BYTES = 1 << 18;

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

/** The bytes of a file, which are decompressed if its name ends in ".gz". */
export function readChunks(file: string | URL): AsyncIterable<Uint8Array> {
  const bytes = fileSystem().createReadStream(pathOf(file), { highWaterMark: CHUNK_BYTES });
  if (!/\.gz$/i.test(pathOf(file))) return bytes;
  const gunzip = builtin("zlib")!.createGunzip({ chunkSize: CHUNK_BYTES });
  // An error reaches the caller through the stream that is returned.
  return builtin("stream")!.pipeline(bytes, gunzip, () => {});
}
