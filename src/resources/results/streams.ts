// Follows a stream that `use` has returned until it ends.
//
// A Node stream is followed through its events. `stream.finished` would do that too, but its
// listener for "error" would hide an error that the program does not handle.
import { builtin } from "../../runtime/host.ts";
import type { Progress } from "./progress.ts";

export interface NodeStream {
  on(event: string | symbol, listener: () => void): unknown;
  off(event: string, listener: () => void): unknown;
  listeners(event: string): unknown[];
  readable?: boolean;
  writable?: boolean;
  writableEnded?: boolean;
  writableFinished?: boolean;
  destroyed?: boolean;
  closed?: boolean;
  _isStdio?: boolean;
}

/** Each of these shows that the stream has a reader or a writer. None makes it flow. */
const SIGNS_OF_LIFE = ["pause", "resume", "drain"];

export function followNodeStream(stream: NodeStream, progress: Progress): void {
  const end = () => progress.end();
  // A destroyed stream may still be waiting for a read or a write, until it emits "close".
  if (stream.destroyed && stream.closed !== false) return end();
  let isReading = !!stream.readable;
  let isWriting = !!stream.writable || (!!stream.writableEnded && !stream.writableFinished);
  function endIfDone(): void {
    if (!isReading && !isWriting && !stream.destroyed) end();
  }
  stream.on("end", () => {
    isReading = false;
    endIfDone();
  });
  stream.on("finish", () => {
    isWriting = false;
    endIfDone();
  });
  stream.on("close", end);
  const errorMonitor = builtin("events")?.errorMonitor;
  if (errorMonitor) stream.on(errorMonitor, end);
  for (const event of SIGNS_OF_LIFE) stream.on(event, () => progress.advance());
  endIfDone();
}

/** Whether this is `process.stdout` or `process.stderr`, which never ends. */
export function isStandardOutput(stream: NodeStream): boolean {
  return stream._isStdio === true;
}

/** `source.pipe(process.stdout)` returns the output, and is over when that pipe is. */
export function followPipesInto(output: NodeStream, progress: Progress): void {
  // Each pipe adds a listener for "unpipe", and removes it as it ends. The newest is the one.
  const pipe = output.listeners("unpipe").at(-1);
  if (!pipe) return progress.end();
  output.on("unpipe", function onUnpipe() {
    if (output.listeners("unpipe").includes(pipe)) return;
    output.off("unpipe", onUnpipe);
    progress.end();
  });
}

// A web stream tells only the holder of its lock that it has ended. So we take the lock, and hand
// out a new stream that passes everything through. That stream reads nothing ahead.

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
