import { path } from "./project.ts";

export interface Result {
  success: boolean;
  code: number;
  stdout: string;
  /** Both streams. */
  output: string;
}

type Options = Omit<Deno.CommandOptions, "args">;

export const DENO: string = Deno.execPath();

function command([program, ...args]: string[], options: Options): Deno.Command {
  return new Deno.Command(program, { cwd: path(), stdin: "null", ...options, args });
}

/** Runs a command in the project's root, and captures what it prints. */
export async function attempt(words: string[], options: Options = {}): Promise<Result> {
  const env = { NO_COLOR: "1", ...options.env };
  const { success, code, ...streams } = await command(words, { ...options, env }).output();
  const [stdout, stderr] = [streams.stdout, streams.stderr].map((s) => new TextDecoder().decode(s));
  return { success, code, stdout, output: stdout + stderr };
}

/** Returns what a command prints. If it fails, throws with its output, less any repeats of a line. */
export async function run(words: string[], options: Options = {}): Promise<string> {
  const { success, code, stdout, output } = await attempt(words, options);
  if (success) return stdout.trim();
  const lines = output.split("\n").filter((line, i, all) => line !== all[i - 1]);
  const how = options.signal?.aborted ? "was stopped at its deadline" : `failed with code ${code}`;
  throw new Error(`${words.join(" ")} ${how}:\n${lines.join("\n")}`);
}

/** Runs a command on this terminal, and returns its exit code. */
export async function show(words: string[], options: Options = {}): Promise<number> {
  return (await command(words, options).spawn().status).code;
}

/** Tells whether Deno can fetch a module. A network that never answers counts as no. */
export async function resolves(specifier: string): Promise<boolean> {
  const { success } = await attempt([DENO, "cache", "--no-config", "--no-lock", specifier], {
    signal: AbortSignal.timeout(60_000),
  });
  return success;
}

/** Calls `task` for each item, as many at a time as there are processors. */
export async function inParallel<T>(items: T[], task: (item: T) => Promise<void>): Promise<void> {
  const queue = items.values();
  await Promise.all(Array.from({ length: navigator.hardwareConcurrency }, async () => {
    for (const item of queue) await task(item);
  }));
}
