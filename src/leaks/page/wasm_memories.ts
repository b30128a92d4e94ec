// Measures the WebAssembly memories of a page, which the browser's own figures leave out. A program
// must ask a memory for its new buffer each time that it has grown. So for the time of a check, we
// note each memory that is asked for that, or told to grow.
import type { PageSession } from "./session.ts";

/** This runs in the page. Only our handle holds its result strongly, so no snapshot counts it. */
const START = `(() => {
  const prototype = globalThis.WebAssembly?.Memory.prototype ?? { grow() {}, get buffer() {} };
  const { buffer, grow } = Object.getOwnPropertyDescriptors(prototype);
  const watch = (ref, method) => function (...args) {
    const result = method.apply(this, args);
    ref.deref()?.note(this);
    return result;
  };
  return (() => {
    const [seen, refs] = [new WeakSet(), new Set()];
    const state = {
      note(memory) {
        if (!seen.has(memory)) refs.add(new WeakRef(memory));
        seen.add(memory);
      },
      bytes() {
        let total = 0;
        for (const ref of refs) {
          if (ref.deref()) total += ref.deref().buffer.byteLength;
          else refs.delete(ref);
        }
        return total;
      },
      stop() {
        Reflect.defineProperty(prototype, "buffer", buffer);
        Reflect.defineProperty(prototype, "grow", grow);
      },
    };
    Reflect.defineProperty(prototype, "buffer", { get: watch(new WeakRef(state), buffer.get) });
    Reflect.defineProperty(prototype, "grow", { value: watch(new WeakRef(state), grow.value) });
    return state;
  })();
})()`;

export class WasmMemories {
  readonly #session: PageSession;
  readonly #objectId: string;

  private constructor(session: PageSession, objectId: string) {
    this.#session = session;
    this.#objectId = objectId;
  }

  static async start(session: PageSession): Promise<WasmMemories> {
    return new WasmMemories(session, await session.evaluate(START));
  }

  /** Their size in all. A snapshot shows the size of one only if this was read since it grew. */
  bytes(): Promise<number> {
    return this.#session.call(this.#objectId, "function () { return this.bytes() }");
  }

  /** Gives the page its own functions back, unless it is gone. */
  async stop(): Promise<void> {
    await this.#session.call(this.#objectId, "function () { this.stop() }").catch(() => {});
  }
}
