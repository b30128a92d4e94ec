// Reads and names the files of the running program, without ever asking Deno for a permission.
import { builtin, host } from "./host.ts";

/** A request that hangs would keep the process running. */
const FETCH_MS = 5000;

/** The path of a script that is named by an absolute path or a `file:` URL. */
function pathOf(script: string): string | undefined {
  if (script.startsWith("file:")) return builtin("url")!.fileURLToPath(script);
  // Vite may add a query to the path.
  return builtin("path")!.isAbsolute(script) ? script.replace(/\?.*/, "") : undefined;
}

/** Returns the text of a script's file, or `undefined` if it cannot or may not be read. */
export function readSource(script: string): string | undefined {
  try {
    const path = pathOf(script);
    if (path === undefined) return undefined;
    const permission = host.Deno?.permissions.querySync({ name: "read", path }).state ?? "granted";
    // The path may come from a saved snapshot, and reading a pipe or a device would never end.
    const isReadable = permission === "granted" && builtin("fs")!.statSync(path).isFile();
    return isReadable ? builtin("fs")!.readFileSync(path, "utf8") : undefined;
  } catch {
    return undefined;
  }
}

/** Like `readSource`, for a file on a server. It follows no redirect. */
export async function fetchText(url: string, cookie: string): Promise<string | undefined> {
  try {
    const permission = host.Deno?.permissions.querySync({ name: "net", host: new URL(url).host });
    if (permission && permission.state !== "granted") return undefined;
    const signal = AbortSignal.timeout(FETCH_MS);
    const response = await fetch(url, { headers: { cookie }, redirect: "error", signal });
    const text = await response.text();
    return response.ok ? text : undefined;
  } catch {
    return undefined;
  }
}

/** The text in a `data:` URL, as which a script can have its source map. */
export function textOfDataUrl(url: string): string | undefined {
  const data = url.slice(url.indexOf(",") + 1);
  try {
    if (!/^[^,]*;base64,/.test(url)) return decodeURIComponent(data);
    return builtin("buffer")!.Buffer.from(data, "base64").toString();
  } catch {
    return undefined;
  }
}

/** Joins the parts of a path, and makes it absolute. */
export function resolvePath(...parts: string[]): string {
  return builtin("path")!.resolve(...parts);
}

/** Whether the runtime is known to run this script exactly as it is written. */
export function runsUnchanged(script: string): boolean {
  return host.Deno !== undefined && /^(file|https?):.*\.m?js$/.test(script);
}

/** The path of a script relative to the working directory, or `undefined` if it is not a file. */
export function projectPath(script: string): string | undefined {
  try {
    const path = pathOf(script);
    return path && builtin("path")!.relative(host.process!.cwd(), path).replaceAll("\\", "/");
  } catch {
    return script.match(/[^\\/]+$/)?.[0]; // The working directory is gone, or may not be read.
  }
}

/** The paths of the modules that Bun has loaded. Its list has ES modules too, unlike Node's. */
export function loadedOnBun(): string[] {
  if (!host.Bun) return [];
  return [host.Bun.main, ...Object.keys(builtin("module")!.createRequire("/").cache)];
}
