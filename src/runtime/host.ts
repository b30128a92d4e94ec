/** The globals that only some runtimes have. */
interface Host {
  gc?: () => void;
  TestUtils?: { gc(): Promise<void> };
  Bun?: { gc(sync: boolean): void };
  Deno?: object;
  process?: {
    versions?: { node?: string };
    on(event: "exit", listener: () => void): void;
    off(event: "exit", listener: () => void): void;
    getBuiltinModule?(name: "node:worker_threads"): {
      MessageChannel: typeof MessageChannel;
      receiveMessageOnPort(port: MessagePort): { message: MessagePort };
    };
  };
  crypto?: { getRandomValues(array: Int32Array): void };
  origin?: string;
  navigator?: {
    userAgent?: string;
    locks?: {
      request(name: string, options: { signal?: AbortSignal }, run: () => unknown): Promise<void>;
    };
  };
  addEventListener?(type: string, listener: (event: { persisted?: boolean }) => void): void;
  removeEventListener?(type: string, listener: (event: { persisted?: boolean }) => void): void;
}

// The next comment stops dnt from wrapping the global object in a proxy of its own.
// dnt-shim-ignore
export const host = globalThis as unknown as Host;
