// A web stream tells only the holder of its lock that it has ended. So we take the lock, and hand
// out a new stream that passes everything through. That stream reads nothing ahead.
import type { Progress } from "./progress.ts";

/** No closure here may lead from the given stream to the new one, which could then not be forgotten. */
function endAfter(closed: Promise<unknown>, progress: Progress): void {
  const end = progress.end.bind(progress);
  closed.then(end, end);
}

/** Keeps the value open during `call`. A stream counts as closed before its `cancel` has finished. */
async function during<T>(call: () => Promise<T>, progress: Progress): Promise<T> {
  progress.startCall();
  try {
    return await call();
  } finally {
    progress.finishCall(false);
  }
}

function isByteStream(stream: ReadableStream): boolean {
  try {
    stream.getReader({ mode: "byob" }).releaseLock();
    return true;
  } catch {
    return false;
  }
}

export function followReadable(stream: ReadableStream, progress: Progress): ReadableStream {
  const type = isByteStream(stream) ? "bytes" : undefined;
  const reader = stream.getReader();
  endAfter(reader.closed, progress);
  let isCancelled = false;
  const source = {
    type,
    async pull(controller: ReadableByteStreamController): Promise<void> {
      const { done, value } = await during(() => reader.read(), progress);
      if (isCancelled) return;
      if (!done) return controller.enqueue(value);
      controller.close();
      controller.byobRequest?.respond(0);
    },
    cancel(reason: unknown): Promise<void> {
      isCancelled = true;
      return during(() => reader.cancel(reason), progress);
    },
  };
  const Stream = stream.constructor as new (source: object, strategy: object) => ReadableStream;
  return new Stream(source, { highWaterMark: 0 });
}

export function followWritable(stream: WritableStream, progress: Progress): WritableStream {
  const writer = stream.getWriter();
  endAfter(writer.closed, progress);
  const Stream = stream.constructor as typeof WritableStream;
  return new Stream({
    write: (chunk) => during(() => writer.write(chunk), progress),
    close: () => during(() => writer.close(), progress),
    abort: (reason) => during(() => writer.abort(reason), progress),
  });
}

/** A locked stream has its reader or writer already, and a new stream would lose a subclass. */
export function canReplace(stream: ReadableStream | WritableStream): boolean {
  const base = Object.getPrototypeOf(Object.getPrototypeOf(stream));
  return !stream.locked && base !== null && !("locked" in base);
}
