// What the command needs of its own process: its arguments, its output, Ctrl-C and its exit code.
import { host } from "./host.ts";

interface Output {
  write(text: string, onWritten: () => void): void;
  on(event: "error", listener: () => void): void;
}

interface CommandProcess {
  argv: string[];
  exitCode?: number;
  stdout: Output;
  stderr: Output;
  exit(code: number): never;
  on(signal: "SIGINT", listener: () => void): void;
  off(signal: "SIGINT", listener: () => void): void;
}

function own(): CommandProcess {
  return host.process as unknown as CommandProcess;
}

export function commandArguments(): string[] {
  return own().argv.slice(2);
}

/** Sets the code with which the process ends unless `exit` is called. */
export function setExitCode(code: number): void {
  own().exitCode = code;
}

/** Resolves once the line is written, or its reader has gone, as `head` does. */
export function printLine(stream: "stdout" | "stderr", text: string): Promise<void> {
  return new Promise((resolve) => {
    own()[stream].on("error", resolve);
    own()[stream].write(`${text}\n`, resolve);
  });
}

/** Ends the process at once, even if the peer of a connection never answers its closing. */
export function exit(code: number): never {
  return own().exit(code);
}

/** Runs `work` with a signal that the first Ctrl-C aborts. A second one ends the process. */
export async function withInterrupt<T>(work: (signal: AbortSignal) => Promise<T>): Promise<T> {
  const controller = new AbortController();
  function interrupt(): void {
    own().off("SIGINT", interrupt);
    controller.abort();
  }
  own().on("SIGINT", interrupt);
  try {
    return await work(controller.signal);
  } finally {
    own().off("SIGINT", interrupt);
  }
}
