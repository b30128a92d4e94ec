import { randomWords } from "../runtime/random.ts";

const DIGITS = "0123456789abcdefghijklmnopqrstuv";

let count = 0;
let threadPrefix: string | undefined;

// Converting a number to text costs more than all the rest of `weakRef()`. So it is done only once
// for each run of 32 serial numbers. The ids of a run all start with the same text, the stem, which
// is the thread's prefix followed by the run's first serial. An id is that stem plus one character
// from DIGITS. The latest stem is cached here.
let stem = "";
let stemStart = -1;

/** Returns a number that is unique within this thread. */
export function nextSerial(): number {
  return count++;
}

function randomPrefix(): string {
  return Array.from(randomWords(3), (word) => (word >>> 0).toString(36) + "-").join("");
}

/** Turns a serial into an id that is unique across threads, by a prefix of 96 random bits. */
export function idOf(serial: number): string {
  const digit = serial % DIGITS.length;
  if (serial - digit !== stemStart) {
    threadPrefix ??= randomPrefix();
    stemStart = serial - digit;
    stem = threadPrefix + stemStart;
  }
  return stem + DIGITS[digit];
}
