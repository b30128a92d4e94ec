// deno-lint-ignore no-explicit-any
export const global: any = globalThis;

export const runtime: "deno" | "bun" | "node" | "firefox" | "chromium" = global.Deno
  ? "deno"
  : global.Bun
  ? "bun"
  : global.process?.versions?.node
  ? "node"
  : navigator.userAgent.includes("Firefox")
  ? "firefox"
  : "chromium";

export const inBrowser = runtime === "chromium" || runtime === "firefox";

/** Test options that skip the test, with the reason, unless `condition` holds. */
export function onlyIf(condition: unknown, reason: string): { skip: string | false } {
  return { skip: !condition && reason };
}

export function granted(...names: ("read" | "write" | "run" | "env")[]): boolean {
  return runtime !== "deno" ||
    names.every((name) => Deno.permissions.querySync({ name }).state === "granted");
}

/** Bundles keep the layout of tests/, and every test is one folder deep, as this file is. */
export function fixture(name: string): URL {
  return new URL(`../fixtures/${name}.${runtime === "deno" ? "ts" : "js"}`, import.meta.url);
}

/** Loads a module of Node's in a way that a browser bundle does not see. */
export function builtin(name: string) {
  return global.process.getBuiltinModule(`node:${name}`);
}

/** Passes a wrong argument past the type checker. */
export function wrong(value: unknown): never {
  return value as never;
}
