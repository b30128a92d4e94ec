/** The box in which a memoized function stores a result, which may itself be `undefined`. */
export class MemoEntry {
  result: unknown;
  /** Becomes false if the result is a promise and it rejects. */
  isValid = true;

  constructor(result: unknown) {
    this.result = result;
  }

  /** Lets go of the result, and makes every call that shares this entry a miss. */
  invalidate(): void {
    this.result = undefined;
    this.isValid = false;
  }
}
