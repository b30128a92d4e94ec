import type { Position } from "./heap.ts";

/** A place in a file, which is named by a path or a URL. */
export interface SourcePosition extends Position {
  file: string;
}

/** Where a function starts in the code that the engine ran, which a compiler may have rewritten. */
export interface FunctionStart extends SourcePosition {
  /** How the script's code begins, which a snapshot tells. */
  code?: string;
  /** The name of the function, which is all that a profiler tells. */
  name?: string;
}

/** Where a function starts in the file that an answer points to. */
export interface SourceLocation extends SourcePosition {
  /** Whether the file may be a bundle with no source map, where a line alone says too little. */
  needsColumn?: boolean;
  /** The text of the file, if a source map has it. */
  text?: string;
  /** The name that a source map has for the word before the function's parameters. */
  nameBefore?: string;
  /** For the place of a call, gives the name in the source of the function that makes it. */
  callerNameOf?(name: string): string;
  /** Gives the name in the source of a variable that the function uses, if a map tells. */
  originalNameOf?(variable: string): string | undefined;
}

/** What the source of a heap knows about the program's code, beyond what a snapshot has. */
export interface SourceFiles {
  /** Whether the code ran in another process, so that `read` finds none of its scripts. */
  readonly isOfAnotherProcess?: boolean;
  /** The name to print for a script, or `undefined` for the runtime's own and evaluated code. */
  nameOf(script: string): string | undefined;
  /** The text of a file, if it can be read. */
  read(file: string): string | undefined;
  /** Where a function starts in a file that the user can open, if that is known for certain. */
  locate(start: FunctionStart): SourceLocation | undefined;
  /** The paths of the program's modules, where its snapshot does not show them. */
  scripts?(): string[];
  /** The `sourceURL` of evaluated code, for which a profiler gives only the id of the script. */
  urlOfScript?(id: string): string | undefined;
  /** Whether the code of a script has this word. */
  isWrittenIn?(script: string, word: string): boolean;
  /** The event for which a function listens on a DOM object. Both are given by their ids. */
  eventOf?(target: number, listener: number): string | undefined;
}

/** Matches what the engine counts as the end of a line. */
export const LINE_BREAK: RegExp = /\r\n|[\n\r\u2028\u2029]/;

/** Matches what precedes the package's name in `node_modules`, or in Vite's copies of packages. */
const NODE_MODULES = /^.*\/node_modules\/(\.vite\/deps\w*\/)?/;
/** Matches a package's name and version in Deno's cache of npm packages. */
const DENO_CACHE = /^.*\/npm\/[^/]+\/((?:@[^/]+\/)?[^/]+)\/\d+\.\d+\.\d+[^/]*\//;
/** Matches the URL of a package on JSR, or on a CDN that puts the version after the name. */
const REMOTE_PACKAGE =
  /^https?:\/\/(?:jsr\.io\/(@[^/]+\/[^/]+)\/|[^?#]*?\/((?:@[^/@]+\/)?[^/@]+)@v?\d)/;
/** Matches the URL that a bundler gives to a source, such as "webpack://app/./src/main.js". */
const BUNDLER_URL = /^(?:webpack[\w-]*|turbopack):\/\/[^/]*\/(?:\.\/|\[project\]\/)?([^?#]+)/;

/** The path of a script from the name of its package on, if it belongs to an installed package. */
export function packagePath(script: string): string | undefined {
  const path = script.replaceAll("\\", "/").replace(/\?.*/s, "");
  if (NODE_MODULES.test(path)) return path.replace(NODE_MODULES, "");
  return DENO_CACHE.test(path) ? path.replace(DENO_CACHE, "$1/") : undefined;
}

/** The name of the package that a script belongs to, or `undefined` for the user's own code. */
export function packageOf(script: string): string | undefined {
  const remote = script.match(REMOTE_PACKAGE);
  return packagePath(script)?.match(/^(@[^/]+\/)?[^/]+/)?.[0] ?? remote?.[1] ?? remote?.[2];
}

/** The URL of a remote script without its credentials and its query, which may be secret. */
export function publicUrl(script: string): string | undefined {
  const parts = script.match(/^(https?:\/\/)(?:[^/]*@)?([^?#]*)/);
  return parts ? parts[1] + parts[2] : undefined;
}

/** The path of a source within its project, if the script has a bundler's URL. */
export function bundlerPath(script: string): string | undefined {
  return script.match(BUNDLER_URL)?.[1];
}

/** The absolute path of a script, written as on the machine where it ran. */
export function absolutePath(script: string): string | undefined {
  const [, scheme, path] = script.match(/^(file:\/\/)?((?:\/|[A-Za-z]:[\\/])[^?]*)/) ?? [];
  try {
    return scheme ? decodeURIComponent(path).replace(/^\/(?=[A-Za-z]:)/, "") : path;
  } catch {
    return path; // The URL has a percent sign that starts no escape.
  }
}

/** Uses only what a snapshot has, and reads no file. */
export const SNAPSHOT_ONLY: SourceFiles = {
  isOfAnotherProcess: true,
  nameOf: (script) =>
    publicUrl(script) ?? packagePath(script) ?? bundlerPath(script) ?? absolutePath(script),
  read: () => undefined,
  // TypeScript and JSX may have been compiled, which moves their lines.
  locate: ({ file, line, column }) =>
    /\.[cm]?[tj]sx$|\.[cm]?ts$/.test(file) ? undefined : { file, line, column },
};
