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

/** Installs one of {@linkcode RUNTIMES} if need be, and returns the path of its executable. */
export function executableOf(runtime: string): Promise<string> {
  return run(["npx", "-y", RUNTIMES[runtime], "-p", "process.execPath"], {
    cwd: tmpdir(),
  });
}

/**
 * Installs npm packages, at the versions in `deno.json`, where a bundler or Node can find them.
 * Returns that `node_modules` folder.
 */
export async function install(
  folder: string,
  names: (keyof typeof config.imports)[],
): Promise<string> {
  const prefix = path(`.cache/${folder}`);
  await Deno.mkdir(prefix, { recursive: true });
  const packages = names.map((name) => config.imports[name].replace("npm:", ""));
  await run(["npm", "install", "--prefix", prefix, "--no-audit", "--no-fund", ...packages]);
  return `${prefix}/node_modules`;
}
