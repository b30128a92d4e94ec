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
