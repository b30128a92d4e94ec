// Builds and runs the service of tests/consumer/production under load, with its inspector open.
import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { createInterface } from "node:readline";
import type { Readable } from "node:stream";
import { buildSync } from "esbuild";

export const SERVICE_PACKAGES = [
  "fastify@5.12.10",
  "lru-cache@11.6.2",
  "pino@10.4.0",
  "prom-client@15.1.3",
];

/** The function that each planted leak is in. */
export const PLANTED_LEAKS = {
  session: /openSession|Session/,
  listener: /followPrice/,
  timer: /startHeartbeat/,
  label: /countRequest/,
};

/** Writes dist/service.js, minified, with its source map. */
export function buildService(cwd: string): void {
  buildSync({
    absWorkingDir: cwd,
    entryPoints: ["service.ts"],
    outfile: "dist/service.js",
    format: "esm",
    minify: true,
    sourcemap: true,
  });
}

export interface ServiceOptions {
  cwd: string;
  node: string;
  flags?: string[];
  leak?: string;
  /** The requests in each second. By default they come as fast as they are answered. */
  rate?: number;
}

export interface Service {
  /** The address of its inspector. */
  address: string;
  /** Waits for the next line of its standard error that matches, and gives the match. */
  logged(pattern: RegExp): Promise<string>;
  /** What the clients have seen since the call before. */
  traffic(): Promise<{ answers: number; longestGapMs: number }>;
}

function readerOf(stream: Readable): (pattern: RegExp) => Promise<string> {
  const lines = createInterface({ input: stream })[Symbol.asyncIterator]();
  return async (pattern) => {
    for (let line = await lines.next(); !line.done; line = await lines.next()) {
      const found = line.value.match(pattern);
      if (found) return found[0];
    }
    throw new Error(`The process ended before it printed ${pattern}`);
  };
}

export async function withService<T>(
  { cwd, node, flags = [], leak = "none", rate }: ServiceOptions,
  use: (service: Service) => Promise<T>,
): Promise<T> {
  const started: { child: ChildProcess; exit: Promise<unknown> }[] = [];
  function start(...args: string[]) {
    const child = spawn(node, args, { cwd });
    started.push({ child, exit: once(child, "exit") });
    return child;
  }
  try {
    const server = start(...flags, "--inspect=127.0.0.1:0", "dist/service.js", leak);
    const logged = readerOf(server.stderr);
    const address = await logged(/127\.0\.0\.1:\d+/);
    const url = await readerOf(server.stdout)(/http:\S+/);
    const clients = start("load.mjs", url, ...rate ? [`${rate}`] : []);
    const reported = readerOf(clients.stdout);
    const traffic = async () => {
      clients.stdin.write("\n");
      return JSON.parse(await reported(/.+/));
    };
    return await use({ address, logged, traffic });
  } finally {
    for (const { child } of started) child.kill();
    await Promise.all(started.map(({ exit }) => exit));
  }
}
