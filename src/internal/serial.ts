let count = 0;

/** Returns a number that is unique within this thread. */
export function nextSerial(): number {
  return count++;
}
