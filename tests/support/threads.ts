import { builtin, fixture, global, granted, onlyIf, runtime } from "./runtime.ts";

export const needsWorkers = onlyIf(granted("read"), "needs --allow-read");

export interface Thread {
  /** The runtime's own worker object. */
  raw: { postMessage(message: unknown): void };
  /** Runs a command of fixtures/holder.ts and returns its result. Ports are transferred. */
  // deno-lint-ignore no-explicit-any
  call(command: string, ...args: unknown[]): Promise<any>;
  terminate(): void;
}

export function portsIn(values: unknown[]): MessagePort[] {
  return values.flat().filter((value) => value instanceof MessagePort);
}

/** Starts a `node:worker_threads` worker on Node, and a Web Worker elsewhere. */
export async function spawn(nodeStyle = runtime === "node"): Promise<Thread> {
  const url = fixture("holder");
  const raw = nodeStyle
    ? new (builtin("worker_threads").Worker)(url, { workerData: "node" })
    : new global.Worker(url, { type: "module" });
  const pending: Pending[] = [];
  const expect = () => new Promise((resolve, reject) => pending.push({ resolve, reject }));
  const receive = ({ result, error }: { result: unknown; error?: string }) => {
    const { resolve, reject } = pending.shift()!;
    if (error) reject(new Error(error));
    else resolve(result);
  };
  if (nodeStyle) {
    raw.on("message", receive).on("error", () => {});
  } else {
    raw.onmessage = (event: MessageEvent) => receive(event.data);
    raw.onerror = (event: Event) => event.preventDefault();
  }
  await expect();
  return {
    raw,
    call(command, ...args) {
      raw.postMessage({ command, args }, portsIn(args));
      return expect();
    },
    terminate: () => void raw.terminate(),
  };
}

interface Pending {
  resolve(value: unknown): void;
  reject(error: Error): void;
}

/** Runs a test with some workers, and terminates them whatever happens. */
export async function withThreads(
  count: number,
  test: (...threads: Thread[]) => Promise<void>,
): Promise<void> {
  const threads = await Promise.all(Array.from({ length: count }, () => spawn()));
  try {
    await test(...threads);
  } finally {
    for (const thread of threads) thread.terminate();
  }
}
