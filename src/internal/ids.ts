// Serial numbers and ids.
import { randomWords } from "../runtime/host.ts";

let count = 0;

/** Returns a number that is unique within this thread. */
export function nextSerial(): number {
  return count++;
}

let threadPrefix: string | undefined;

function randomPrefix(): string {
  return Array.from(randomWords(3), (word) => (word >>> 0).toString(36) + "-").join("");
}

/** Turns a serial into an id that is unique across threads, by a prefix of 96 random bits. */
export function idOf(serial: number): string {
  threadPrefix ??= randomPrefix();
  return threadPrefix + serial;
}
