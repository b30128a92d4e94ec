import type { Position } from "./heap.ts";

/** A place in a file, which is named by a path or a URL. */
export interface SourcePosition extends Position {
  file: string;
}

/** What the source of a heap knows about the program's code, beyond what a snapshot has. */
export interface SourceFiles {
  /** The name to print for a script, or `undefined` for the runtime's own and evaluated code. */
  nameOf(script: string): string | undefined;
  /** The text of a file, if it can be read. */
  read(file: string): string | undefined;
  /**
   * The place in a file that the user can open, if that is known for certain. `position` is in the
   * code that the engine ran, which a compiler may have rewritten, and `code` is how that begins.
   */
  locate(position: SourcePosition, code: string): SourcePosition | undefined;
  /** The event for which a function listens on a DOM object. Both are given by their ids. */
  eventOf?(target: number, listener: number): string | undefined;
}

/** Matches what the engine counts as the end of a line. */
export const LINE_BREAK: RegExp = /\r\n|[\n\r\u2028\u2029]/;

/** Matches what precedes the package's name in `node_modules`. */
const NODE_MODULES = /^.*\/node_modules\//;
/** Matches a package's name and version in Deno's cache of npm packages. */
const DENO_CACHE = /^.*\/npm\/[^/]+\/((?:@[^/]+\/)?[^/]+)\/\d+\.\d+\.\d+[^/]*\//;

/** The path of a script from the name of its package on, if it belongs to a package. */
export function packagePath(script: string): string | undefined {
  const path = script.replaceAll("\\", "/").replace(/\?.*/s, "");
  if (NODE_MODULES.test(path)) return path.replace(NODE_MODULES, "");
  return DENO_CACHE.test(path) ? path.replace(DENO_CACHE, "$1/") : undefined;
}

/** The URL of a remote script without its credentials and its query, which may be secret. */
export function publicUrl(script: string): string | undefined {
  const parts = script.match(/^(https?:\/\/)(?:[^/]*@)?([^?#]*)/);
  return parts ? parts[1] + parts[2] : undefined;
}

/**
 * Uses only what a snapshot has. It suits one that was taken elsewhere, whose files are not here.
 */
export const SNAPSHOT_ONLY: SourceFiles = {
  nameOf: (script) =>
    publicUrl(script) ?? packagePath(script) ??
      script.match(/^(?:file:\/\/)?((?:\/|[A-Za-z]:[\\/])[^?]*)/)?.[1],
  read: () => undefined,
  // TypeScript and JSX may have been compiled, which moves their lines.
  locate: (position) => /\.[cm]?[tj]sx$|\.[cm]?ts$/.test(position.file) ? undefined : position,
};
