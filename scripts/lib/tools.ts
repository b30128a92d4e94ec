import { tmpdir } from "node:os";
import { run } from "./commands.ts";
import { config, path } from "./project.ts";

/** The other runtimes, as npm packages. */
export const RUNTIMES: Record<string, string> = {
  node20: "node@20.20.2",
  node24: "node@24.21.0",
  node26: "node@26.10.0",
  bun: "bun@1.5.0",
};

/** The oldest releases of Deno and Bun that we support. The whole suite runs on them too. */
export const OLDEST_RUNTIMES: Record<string, string> = {
  "deno2.5": "deno@2.5.7",
  "bun1.4": "bun@1.4.0",
};

/** Installs one of the runtimes above if need be, and returns the path of its executable. */
export function executableOf(runtime: string): Promise<string> {
  const release = { ...RUNTIMES, ...OLDEST_RUNTIMES }[runtime];
  const printPath = release.startsWith("deno")
    ? ["eval", "console.log(Deno.execPath())"]
    : ["-p", "process.execPath"];
  return run(["npx", "-y", release, ...printPath], { cwd: tmpdir() });
}

/**
 * The tools that no script imports. In `deno.json`, Deno would download them all for every task.
 */
const TOOLS: Record<string, string> = {
  "@arethetypeswrong/cli": "0.18.5",
  "@babel/core": "7.29.21",
  "@react-native/babel-preset": "0.89.1",
  "assert": "2.1.0",
  "hermes-engine-cli": "0.12.0",
  "mocha": "12.0.3",
  "npm": "12.2.3",
  "publint": "0.3.25",
  "workerd": "1.20261211.1",
};

/** Gives the name of an npm package its version, from here or from `deno.json`. */
export function pinned(name: string): string {
  if (name in TOOLS) return `${name}@${TOOLS[name]}`;
  return config.imports[name as keyof typeof config.imports].replace("npm:", "");
}

/** Installs npm packages where a bundler or Node can find them. Returns that `node_modules`. */
export async function install(folder: string, names: string[]): Promise<string> {
  const prefix = path(`.cache/${folder}`);
  await Deno.mkdir(prefix, { recursive: true });
  await run([
    "npm",
    "install",
    "--prefix",
    prefix,
    "--no-audit",
    "--no-fund",
    ...names.map(pinned),
  ]);
  return `${prefix}/node_modules`;
}
