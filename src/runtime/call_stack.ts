interface ErrorWithCapture {
  captureStackTrace?(holder: object, boundary: unknown): void;
}

/**
 * Returns the frames of the current call stack as text. Where the engine can, it leaves out the
 * call of `boundary` and all that this has called.
 *
 * Only the text may be kept: on V8 an `Error` holds the `this` of each of its frames.
 */
export function callStack(boundary: unknown): string {
  const error = new Error();
  (Error as ErrorWithCapture).captureStackTrace?.(error, boundary);
  return String(error.stack ?? "").replace(/^Error:? *(\n|$)/, "");
}
