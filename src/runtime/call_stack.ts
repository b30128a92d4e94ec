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
  const { captureStackTrace } = Error as ErrorWithCapture;
  // WebKit's `captureStackTrace` does not replace the stack that an `Error` already has, so it is
  // given a plain object. An engine without that function can only tell the stack through an error.
  const holder: { stack?: string } = captureStackTrace ? {} : new Error();
  captureStackTrace?.(holder, boundary);
  return String(holder.stack ?? "").replace(/^Error:? *(\n|$)/, "");
}
