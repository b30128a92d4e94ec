// How memory grows in each runtime when the program does nothing wrong.
import { host } from "./host.ts";

/** The largest factor by which the engine enlarges the storage of a full array, `Map` or `Set`. */
export function resizeFactor(): number {
  return host.Bun ? 4 : 2;
}

/**
 * The name of a variable in which the runtime keeps a record of recent work, up to a fixed limit.
 * Node keeps the timings of the first 250 calls of `fetch`.
 */
export function boundedBufferName(): string | undefined {
  return host.Deno || host.Bun ? undefined : "resourceTimingBuffer";
}
