// deno-lint-ignore no-explicit-any
export const global: any = globalThis;

function identify() {
  const agent: string = global.navigator?.userAgent ?? "";
  if (global.Deno) return "deno";
  if (global.Bun) return "bun";
  if (global.HermesInternal) return "hermes";
  if (agent === "Cloudflare-Workers") return "workerd";
  if (global.process?.versions?.node) return "node";
  if (agent.includes("Firefox")) return "firefox";
  return agent.includes("Chrome") ? "chromium" : "webkit";
}

export const runtime = identify();
export const inBrowser = ["chromium", "firefox", "webkit"].includes(runtime);
/** With processes, files and Node's modules. */
export const onServer = ["deno", "node", "bun"].includes(runtime);

/** Whether this is a release of Deno before `version`, such as "2.8.2". */
export function denoBefore(version: string): boolean {
  return runtime === "deno" &&
    global.Deno.version.deno.localeCompare(version, "en", { numeric: true }) < 0;
}

/** Whether this is a release of Bun before `version`. */
export function bunBefore(version: string): boolean {
  return runtime === "bun" &&
    global.Bun.version.localeCompare(version, "en", { numeric: true }) < 0;
}

/** Whether a program can take a heap snapshot of itself. */
export const canSnapshot = onServer && !denoBefore("2.7.7");

/** Test options that skip the test unless `condition` holds. The reason is for the reader. */
export function onlyIf(condition: unknown, _reason: string): { ignore: boolean } {
  return { ignore: !condition };
}

export function granted(...names: ("read" | "write" | "run" | "env" | "net" | "sys")[]): boolean {
  return runtime !== "deno" ||
    names.every((name) => Deno.permissions.querySync({ name }).state === "granted");
}

/** The extension of the project's files: "ts" when the source runs, and "js" in a bundle. */
export function extension(): string {
  return import.meta.url.endsWith(".ts") ? "ts" : "js";
}

/** Bundles keep the layout of the project, but in one `import.meta.url` is that of the test file. */
export function projectFile(name: string): URL {
  return new URL(name, import.meta.url.slice(0, import.meta.url.lastIndexOf("/tests/") + 1));
}

export function fixture(name: string): URL {
  return projectFile(`tests/fixtures/${name}.${extension()}`);
}

/** Loads a module of Node's in a way that a browser bundle does not see. */
export function builtin(name: string) {
  return global.process.getBuiltinModule(`node:${name}`);
}

/** Passes a wrong argument past the type checker. */
export function wrong(value: unknown): never {
  return value as never;
}
