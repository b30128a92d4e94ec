import {
  builtin,
  fixture,
  global,
  granted,
  inBrowser,
  onlyIf,
  onServer,
  runtime,
} from "./runtime.ts";

export const needsWorkers = onServer || inBrowser
  ? onlyIf(granted("read"), "needs --allow-read")
  : onlyIf(false, "no workers");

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
  if (nodeStyle) raw.on("error", () => {});
  else raw.onerror = (event: Event) => event.preventDefault();
  return await connect(raw, () => void raw.terminate(), nodeStyle);
}

/** Waits until the holder behind `raw`, a worker or a port, is ready. */
export async function connect(
  // deno-lint-ignore no-explicit-any
  raw: any,
  terminate: () => void,
  nodeStyle = false,
): Promise<Thread> {
  const pending: Pending[] = [];
  const expect = () => new Promise((resolve, reject) => pending.push({ resolve, reject }));
  const receive = ({ result, error }: { result: unknown; error?: string }) => {
    const { resolve, reject } = pending.shift()!;
    if (error) reject(new Error(error));
    else resolve(result);
  };
  if (nodeStyle) raw.on("message", receive);
  else raw.onmessage = (event: MessageEvent) => receive(event.data);
  await expect();
  return {
    raw,
    call(command, ...args) {
      raw.postMessage({ command, args }, portsIn(args));
      return expect();
    },
    terminate,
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
