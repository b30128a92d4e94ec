import {
  builtin,
  extension,
  global,
  granted,
  onlyIf,
  onServer,
  projectFile,
  runtime,
} from "./runtime.ts";

export const needsProcesses = onlyIf(
  onServer && granted("run", "read", "write", "env"),
  onServer ? "needs --allow-run, -read, -write and -env" : "no subprocesses",
);

/** Runs a program on this runtime. One that does not end by itself is an error. */
export function runProgram(
  url: URL,
  args: string[] = [],
  { exposeGc = true, allow = true, flags: moreFlags = [] as string[], env: more = {} } = {},
): { code: number | string; lines: string[]; stderr: string } {
  const flags = {
    deno: ["run", allow ? "-A" : "--no-prompt", ...exposeGc ? ["--v8-flags=--expose-gc"] : []],
    node: exposeGc ? ["--expose-gc"] : [],
    bun: [],
  }[runtime as string]!;
  const env = { ...global.process.env, NO_COLOR: "1", ...more };
  const { status, signal, error, stdout, stderr } = builtin("child_process").spawnSync(
    global.process.execPath,
    [...flags, ...moreFlags, builtin("url").fileURLToPath(url), ...args],
    { encoding: "utf8", timeout: 120_000, env },
  );
  if (error) throw new Error(`${url} did not end. It printed:\n${stdout}${stderr}`);
  return { code: status ?? signal, lines: stdout.split("\n").filter(Boolean), stderr };
}

/** Runs the text of a JavaScript module, in which `@weak/ref` stands for this checkout. */
export function runSource(source: string): ReturnType<typeof runProgram> {
  const fs = builtin("fs");
  const folder = fs.mkdtempSync(`${builtin("os").tmpdir()}/weak-ref-`);
  try {
    const library = projectFile(`mod.${extension()}`).href;
    fs.writeFileSync(`${folder}/main.mjs`, source.replaceAll("@weak/ref", library));
    return runProgram(builtin("url").pathToFileURL(`${folder}/main.mjs`));
  } finally {
    fs.rmSync(folder, { recursive: true });
  }
}
