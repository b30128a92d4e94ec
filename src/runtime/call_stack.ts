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

function neverCalled(): void {}

/** Makes `error` let go of the frames of its stack. Its `stack` property keeps the same text. */
export function replaceStackWithText(error: Error): void {
  const { captureStackTrace } = Error as ErrorWithCapture;
  const { stack } = error;
  if (!captureStackTrace || typeof stack !== "string") return;
  // No frame lies below a function that is not on the stack, so the new trace is empty.
  captureStackTrace(error, neverCalled);
  // Deno keeps a copy of the frames, which it replaces only when it formats the new trace.
  void error.stack;
  error.stack = stack;
}
