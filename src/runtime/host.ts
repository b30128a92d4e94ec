type Exit = (code?: number) => never;

export interface InspectorSession {
  connect(): void;
  post(method: string, parameters?: object, done?: (error: unknown, result: unknown) => void): void;
}

/** The parts of Node's built-in modules that this library uses. Deno and Bun have them too. */
interface Builtins {
  async_hooks: {
    AsyncLocalStorage: { snapshot(): (task: () => void) => void };
    AsyncResource: new (type: string) => { runInAsyncScope(task: () => void): void };
  };
  buffer: {
    Buffer: { poolSize: number; from(text: string, encoding: "base64"): { toString(): string } };
    File?: typeof File;
  };
  events: { errorMonitor: symbol };
  fs: {
    readFileSync(path: string, encoding: "utf8"): string;
    fstatSync(descriptor: number): unknown;
    readdirSync(path: string): string[];
    statSync(path: string): { isFile(): boolean };
    createReadStream(path: string): AsyncIterable<Uint8Array>;
    promises: {
      stat(path: string): Promise<{ size: number; isFile(): boolean; isDirectory(): boolean }>;
      open(path: string): Promise<{
        read(into: Uint8Array, at: 0, size: number, from: null): Promise<{ bytesRead: number }>;
        close(): Promise<void>;
      }>;
    };
  };
  module: { createRequire(from: string): { cache: object } };
  inspector: { Session: new () => InspectorSession };
  path: {
    isAbsolute(path: string): boolean;
    relative(from: string, to: string): string;
    resolve(...parts: string[]): string;
  };
  stream: { pipeline<T>(source: unknown, last: T, onEnd: () => void): T };
  url: { fileURLToPath(url: string): string };
  util: {
    isDeepStrictEqual(a: unknown, b: unknown): boolean;
    TextDecoder: typeof TextDecoder;
    TextEncoder: typeof TextEncoder;
    parseArgs(
      config: { args: string[]; options: object; allowPositionals: true },
    ): { values: Record<string, unknown>; positionals: string[] };
  };
  v8: {
    setFlagsFromString(flags: string): void;
    getHeapStatistics(): {
      used_heap_size: number;
      external_memory: number;
      total_available_size: number;
    };
    getHeapSpaceStatistics(): { space_name: string; space_used_size: number }[];
    getHeapSnapshot(): { read(size: number): Uint8Array | null };
  };
  vm: {
    runInNewContext(
      code: string,
      globals?: object,
      options?: { microtaskMode: "afterEvaluate" },
    ): unknown;
    runInThisContext(
      code: string,
      options?: { filename: string; lineOffset: number; columnOffset: number },
    ): unknown;
  };
  worker_threads: {
    isMainThread: boolean;
    MessageChannel: typeof MessageChannel;
    receiveMessageOnPort(port: MessagePort): { message: MessagePort };
  };
  zlib: { createGunzip(options: { chunkSize: number }): AsyncIterable<Uint8Array> };
}

interface DenoCore {
  resources(): Record<number, string>;
  getAsyncContext(): unknown;
  setAsyncContext?(context: unknown): void;
}

/** The globals that only some runtimes have. */
interface Host extends Partial<EventTarget> {
  WeakSet: WeakSetConstructor;
  gc?: () => void;
  TestUtils?: { gc(): Promise<void> };
  Bun?: {
    main: string;
    version: string;
    gc(sync: boolean): void;
  };
  Deno?: {
    exit: Exit;
    exitCode: number;
    internal: symbol;
    version: { deno: string };
    permissions: {
      querySync(
        request: { name: "read"; path?: string } | { name: "sys"; kind: string } | {
          name: "net";
          host: string;
        },
      ): { state: string };
    };
    [internal: symbol]: { core?: DenoCore } | undefined;
  };
  process?: {
    versions?: { node?: string; uv?: string };
    platform?: string;
    argv: string[];
    stderr: { isTTY?: boolean; columns?: number; write(text: string): void };
    cwd(): string;
    exitCode?: number | string;
    reallyExit?: Exit;
    execArgv?: string[];
    report?: { excludeNetwork?: boolean; getReport(): { header: { commandLine: string[] } } };
    on(event: "exit" | "uncaughtException", listener: () => void): void;
    off(event: "exit" | "uncaughtException", listener: () => void): void;
    nextTick(callback: () => void, ...args: unknown[]): void;
    getMaxListeners(): number;
    setMaxListeners(count: number): void;
    uptime?(): number;
    memoryUsage(): Record<"heapUsed" | "heapTotal" | "external" | "rss", number>;
    availableMemory?(): number;
    constrainedMemory?(): number | undefined;
    getBuiltinModule?(name: string): unknown;
  };
  console: { error(...parts: unknown[]): void };
  __vitest_worker__?: { onCleanup?(listener: () => void): void };
  crypto?: { getRandomValues(array: Int32Array): void };
  MessageChannel?: typeof MessageChannel;
  document?: object;
  origin?: string;
  navigator?: {
    userAgent?: string;
    locks?: {
      request<T>(
        name: string,
        options: { signal?: AbortSignal; ifAvailable?: boolean },
        run: (lock: object | null) => T,
      ): Promise<T>;
    };
  };
  reportError?(error: unknown): void;
}

// The next comment stops dnt, which builds the npm package, from wrapping `globalThis` in a proxy.
// dnt-shim-ignore
export const host = globalThis as unknown as Host;

/**
 * Makes a built-in `WeakSet`. In a REPL or a classic script, the bare name is our own class once the
 * user has written `const { WeakSet } = …`.
 */
export function builtInWeakSet<T extends WeakKey>(): WeakSet<T> {
  return new host.WeakSet();
}

/**
 * Loads one of Node's built-in modules, or returns `undefined` if the runtime cannot. It uses no
 * `import`, so a bundler does not try to include the module.
 */
export function builtin<Name extends keyof Builtins>(name: Name): Builtins[Name] | undefined {
  return host.process?.getBuiltinModule?.(`node:${name}`) as Builtins[Name] | undefined;
}

/** Whether this is workerd, the runtime of Cloudflare Workers. */
export function isWorkerd(): boolean {
  return host.navigator?.userAgent === "Cloudflare-Workers";
}

/** Says why this runtime never gives a heap snapshot, or returns `undefined` if it does. */
export function whyNoSnapshots(): string | undefined {
  if (!builtin("v8")?.getHeapSnapshot || isWorkerd()) {
    return "this runtime gives a program no heap snapshot";
  }
  // An older Deno has the function that takes a snapshot, but that function only throws.
  const order = host.Deno?.version.deno.localeCompare("2.7.7", "en", { numeric: true }) ?? 0;
  return order < 0 ? "Deno gives a program no heap snapshot before release 2.7.7" : undefined;
}

/** Returns `count` random 32-bit integers, from `crypto` where that is available. */
export function randomWords(count: number): Int32Array {
  const words = new Int32Array(count);
  try {
    host.crypto!.getRandomValues(words);
    return words;
  } catch {
    // Hermes has no crypto, and workerd refuses it outside of a request. Both seed Math.random.
    return words.map(() => Math.random() * 2 ** 32);
  }
}
