import { randomWords } from "../runtime/random.ts";

const DIGITS = "0123456789abcdefghijklmnopqrstuv";

let count = 0;
let thread: string | undefined;
// Turning a number into text costs more than the rest of a weakRef, so neighbours share a stem.
let stem = "";
let stemStart = -1;

export function nextSerial(): number {
  return count++;
}

function randomPrefix(): string {
  return Array.from(randomWords(3), (word) => (word >>> 0).toString(36) + "-").join("");
}

/** Unique across threads: 96 random bits for this thread, then the serial. */
export function idOf(serial: number): string {
  const digit = serial % DIGITS.length;
  if (serial - digit !== stemStart) {
    thread ??= randomPrefix();
    stemStart = serial - digit;
    stem = thread + stemStart;
  }
  return stem + DIGITS[digit];
}
