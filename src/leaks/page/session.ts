// A debugging session with a page, over the Chrome DevTools Protocol. It fails as soon as the page
// navigates, closes or crashes, since a verdict would then be about another heap or about none.
import { SnapshotReader } from "../../heap/format/reader.ts";
import { Heap } from "../../heap/graph/heap.ts";
import { afterRealDelay } from "../../runtime/clock.ts";
import { newTextCodec, sizeObstacle } from "../../runtime/heap_snapshot.ts";
import type { BrowserPage } from "../browser_page.ts";

type Listener = (event: never) => void;

interface Emitter {
  on(event: string, listener: Listener): unknown;
  off(event: string, listener: Listener): unknown;
}

/** The session object of either driver. */
interface Connection extends Emitter {
  send(method: string, parameters?: object): Promise<unknown>;
  detach(): Promise<void>;
}

export interface Handle {
  objectId: string;
}

interface Frame {
  id: string;
  /** This changes with each new document, but not when a router changes the URL. */
  loaderId: string;
}

const NAVIGATED = "the page navigated, which replaces its heap. Change views without a page load";
const CLOSED = "the page was closed";
const CRASHED = "the page crashed";
/** How long to wait for the event that says why a command failed, and for the session to end. */
const EXPLANATION_MS = 250;
const DETACH_MS = 1000;

/** Waits for a promise to settle in any way, but not for longer than `ms`. */
export function atMost(ms: number, promise: Promise<unknown>): Promise<void> {
  return new Promise((resolve) => {
    const cancel = afterRealDelay(ms, resolve);
    const end = () => (cancel(), resolve());
    promise.then(end, end);
  });
}

export class PageSession {
  /**
   * Whether the last snapshot may have had a `WebAssembly.Table`. A command that searches the heap
   * for an object then crashes the page, at least in Chromium 156.
   */
  hasWasmTable = false;
  readonly #connection: Connection;
  /** What an error says that we cannot do. */
  readonly #operation: string;
  readonly #removers: (() => void)[] = [];
  /** The calls that wait for the page, each of which a failure rejects. */
  readonly #waiting = new Set<(error: Error) => void>();
  #failure: Error | undefined;
  #frame: Frame | undefined;

  /** Calls `work` with a new session, and ends that session whatever happens. */
  static async with<T>(
    page: BrowserPage,
    operation: string,
    work: (session: PageSession) => Promise<T>,
  ): Promise<T> {
    const session = new PageSession(await connect(page, operation), operation);
    try {
      await session.#watch(page as unknown as Emitter);
      const result = await work(session);
      await session.#checkPage();
      return result;
    } finally {
      await session.#end();
    }
  }

  private constructor(connection: Connection, operation: string) {
    this.#connection = connection;
    this.#operation = operation;
  }

  error(cause: string): Error {
    return new Error(`Cannot ${this.#operation}: ${cause}`);
  }

  /** Listens to an event of the protocol until the session ends, or the result is called. */
  on<Event>(event: string, listener: (event: Event) => void): () => void {
    return this.#listen(this.#connection, event, listener);
  }

  send<Result = void>(method: string, parameters?: object): Promise<Result> {
    return this.guard(() => this.#connection.send(method, parameters) as Promise<Result>);
  }

  /** Evaluates code in the page, and returns the handle of the object that it gives. */
  async evaluate(expression: string, objectGroup?: string): Promise<string> {
    const parameters = { expression, objectGroup };
    return (await this.send<{ result: Handle }>("Runtime.evaluate", parameters)).result.objectId;
  }

  /** Calls a function in the page, with the object of a handle as `this`, and returns its value. */
  async call<Value>(objectId: string, functionDeclaration: string): Promise<Value> {
    const parameters = { objectId, functionDeclaration, returnByValue: true };
    return (await this.send<{ result: { value: Value } }>("Runtime.callFunctionOn", parameters))
      .result.value;
  }

  /** Runs work that uses the page. If the page is lost meanwhile, this rejects with that cause. */
  async guard<T>(work: () => T | Promise<T>): Promise<T> {
    if (this.#failure) throw this.#failure;
    let reject!: (error: Error) => void;
    const lost = new Promise<never>((_, onLost) => this.#waiting.add(reject = onLost));
    try {
      return await Promise.race([(async () => await work())(), lost]);
    } catch (error) {
      await atMost(EXPLANATION_MS, lost);
      throw this.#failure ?? error;
    } finally {
      this.#waiting.delete(reject);
    }
  }

  /** Throws unless the page still has the document with which the session began. */
  async #checkPage(): Promise<void> {
    if ((await this.#mainFrame()).loaderId !== this.#frame!.loaderId) throw this.error(NAVIGATED);
  }

  async takeSnapshot(heapLimit: number | undefined): Promise<Heap> {
    await this.send("HeapProfiler.collectGarbage");
    const { usedSize } = await this.send<{ usedSize: number }>("Runtime.getHeapUsage");
    const obstacle = sizeObstacle(usedSize, heapLimit);
    if (obstacle) throw this.error(obstacle);
    const codec = newTextCodec();
    const reader = new SnapshotReader(codec);
    const stop = this.on<{ chunk: string }>("HeapProfiler.addHeapSnapshotChunk", ({ chunk }) => {
      try {
        reader.push(codec.encode(chunk));
      } catch (error) {
        this.#fail(`the heap snapshot could not be read (${error})`);
      }
    });
    await this.send("HeapProfiler.takeHeapSnapshot").finally(stop);
    await this.#checkPage();
    try {
      const heap = new Heap(reader.finish());
      this.hasWasmTable = heap.named("Table").some((node) => heap.typeOf(node) === "object");
      return heap;
    } catch (error) {
      throw this.error(`the heap snapshot could not be read (${error})`);
    }
  }

  async #mainFrame(): Promise<Frame> {
    return (await this.send<{ frameTree: { frame: Frame } }>("Page.getFrameTree")).frameTree.frame;
  }

  #listen(emitter: Emitter, event: string, listener: Listener): () => void {
    const remove = () => void emitter.off(event, listener);
    emitter.on(event, listener);
    this.#removers.push(remove);
    return remove;
  }

  #fail(cause: string): void {
    this.#failure ??= this.error(cause);
    for (const reject of this.#waiting) reject(this.#failure);
  }

  async #watch(page: Emitter): Promise<void> {
    this.#listen(page, "close", () => this.#fail(CLOSED));
    this.on("Inspector.targetCrashed", () => this.#fail(CRASHED));
    this.on<{ frame: Frame }>("Page.frameNavigated", ({ frame }) => {
      const isMain = frame.id === this.#frame?.id;
      if (isMain && frame.loaderId !== this.#frame!.loaderId) this.#fail(NAVIGATED);
    });
    // For a page that has already crashed, this sends the event at once.
    await this.send("Inspector.enable");
    await this.send("Page.enable");
    this.#frame = await this.#mainFrame();
  }

  /** Detaching also frees all handles of the session, and turns off what it has enabled. */
  async #end(): Promise<void> {
    for (const remove of this.#removers) remove();
    await atMost(DETACH_MS, this.#connection.detach());
  }
}

async function connect(page: BrowserPage, operation: string): Promise<Connection> {
  try {
    const opening = "createCDPSession" in page
      ? page.createCDPSession()
      : page.context().newCDPSession(page as never);
    return await opening as Connection;
  } catch (error) {
    const detail = String((error as Error).message).split("\n")[0];
    const cause = page.isClosed()
      ? CLOSED
      : /crash/i.test(detail)
      ? CRASHED
      : `only Chromium gives a heap snapshot, and this page has no DevTools session (${detail})`;
    throw new Error(`Cannot ${operation}: ${cause}`);
  }
}
