interface ErrorWithCapture {
  captureStackTrace?(holder: object, boundary: unknown): void;
}

/**
 * Returns the frames of the current call stack as text. Where the engine can, it leaves out the
 * frame of the function `boundary` and the frames of everything that it called.
 *
 * It returns no `Error`, because on V8 an `Error` keeps the `this` of each of its frames alive.
 */
export function callStack(boundary: unknown): string {
  const error = new Error();
  (Error as ErrorWithCapture).captureStackTrace?.(error, boundary);
  return String(error.stack ?? "").replace(/^Error:? *(\n|$)/, "");
}
