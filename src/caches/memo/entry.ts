/** The box in which a memoized function stores a result, which may itself be `undefined`. */
export interface MemoEntry {
  /** An entry has no class, so the leak tests recognise it by the name of this field. */
  memoizedResult: unknown;
  /** Becomes false if the result is a promise and it rejects. */
  isValid: boolean;
}

/**
 * An entry is an object literal and not an instance of a class. V8 learns that the objects from one
 * literal live long, and then allocates them straight in its old generation, which halves the time
 * of a miss.
 */
export function createEntry(result: unknown): MemoEntry {
  return { memoizedResult: result, isValid: true };
}
