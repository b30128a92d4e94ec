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
  // The holder is a plain object where it can be, because WebKit keeps the first stack of an
  // `Error`.
  const holder: { stack?: string } = captureStackTrace ? {} : new Error();
  captureStackTrace?.(holder, boundary);
  return String(holder.stack ?? "").replace(/^Error:? *(\n|$)/, "");
}
