// Hides the differences between the `MessagePort`s of the runtimes. On Deno, Node and Bun an open
// port can keep the process running, unless `unref()` has made it "unreferenced".
import { outsideContext } from "./async_context.ts";
import { realDelay } from "./clock.ts";
import { missingFeature } from "./features.ts";
import { builtin, host } from "./host.ts";

/** What Deno, Node and Bun add to a port. */
interface ServerPort {
  on?(event: "message", listener: (message: never) => void): void;
  ref?(): void;
  unref?(): void;
  hasRef?(): boolean;
}

/**
 * Before Bun 1.4, a port has no `close` event and keeps the process running although it is
 * unreferenced. Neither fault can be detected synchronously, so this checks the version.
 */
function hasFaultyPorts(): boolean {
  return /^(0\.|1\.[0-3]\.)/.test(host.Bun?.version ?? "");
}

/** Throws unless this runtime has the channels that sharing a handle needs. */
export function checkChannels(action: string): void {
  if (typeof MessageChannel !== "function") throw missingFeature(action, "MessageChannel");
  if (hasFaultyPorts()) {
    throw new Error(`Cannot ${action}: this needs Bun 1.4 or later, not ${host.Bun!.version}`);
  }
}

/**
 * Recognises a port by its methods. `instanceof` would miss a port of another realm, and fail under
 * happy-dom, which has a `MessagePort` class of its own.
 */
export function isPort(value: unknown): value is MessagePort {
  const methods = ["postMessage", "start", "close", "addEventListener"];
  if (typeof value !== "object" || value === null) return false;
  return methods.every((name) => typeof Reflect.get(value, name) === "function");
}

/** Whether the other end of `port` gets a `close` event when this thread dies. */
export function closesWithThread(port: MessagePort): boolean {
  return "unref" in port;
}

/**
 * Makes a channel whose `port1` can be passed to {@linkcode listen}. On Deno only the ports of
 * `node:worker_threads` report `close` and stay unreferenced; they work with Web Workers too.
 */
export function listenableChannel(): MessageChannel {
  const threads = host.Deno && builtin("worker_threads");
  return new (threads?.MessageChannel ?? MessageChannel)();
}

/**
 * Prepares a port that we will keep for a long time, and passes `use` an equivalent port that holds
 * no async context, and so no `AsyncLocalStorage` store (see async_context.ts). On Node and Bun a
 * port holds the context in which it was made, so it is moved to a new object. On Deno it holds the
 * context in which it is started. There it is enough that `use`, which starts it, runs outside of
 * the caller's context.
 */
export function useWithoutAsyncContext(port: MessagePort, use: (port: MessagePort) => void): void {
  if (!closesWithThread(port)) return use(port);
  outsideContext(() => use(host.Deno ? port : move(port)));
}

/**
 * Listens to `port` without keeping the process running. A port that arrives inside a message can
 * be passed to this function too.
 */
export function listen<M>(
  port: MessagePort,
  onMessage: (message: M) => void,
  onClose: () => void,
): void {
  const server = port as ServerPort;
  // Deno turns the ports inside a message into `node:worker_threads` ports only for `on`.
  if (server.on) server.on("message", onMessage);
  else port.addEventListener("message", (event) => onMessage(event.data));
  port.addEventListener("close", onClose);
  port.start();
  server.unref?.();
}

/** Returns a new object for the same port, and leaves the old one detached and useless. */
export function move(port: MessagePort): MessagePort {
  const threads = closesWithThread(port) && !host.Deno && builtin("worker_threads");
  // Bun's structuredClone hands the same port back, and that of a test runner may be a polyfill.
  if (!threads) return structuredClone(port, { transfer: [port] });
  const { port1, port2 } = new threads.MessageChannel();
  port1.postMessage(port, [port]);
  const { message } = threads.receiveMessageOnPort(port2);
  port1.close();
  return message;
}

/**
 * Makes sure that a message waiting on a new port is still there after the other end closes. When
 * one end closes, Deno starts the port object that was created with it, which loses the message. So
 * on Deno the port is moved to a new object. Elsewhere it is left as it is, because moving it would
 * lose the message on Firefox.
 */
export function protectWaitingMessage(port: MessagePort): MessagePort {
  return host.Deno ? move(port) : port;
}

/** Takes the message that is waiting on `port`, if there is one, without starting the port. */
function takeWaiting(port: MessagePort): { message: unknown } | undefined {
  try {
    return builtin("worker_threads")!.receiveMessageOnPort(port);
  } catch {
    return undefined; // The port is closed or was sent away.
  }
}

// The timeout is about a second. It is counted in ticks of a timer and not by the clock, so that a
// thread that was blocked gets to read its waiting messages before the time is up.
const TURNS = 40;
const TURN_MS = 25;

/**
 * Calls `giveUp` once an answer has had ample time to arrive. Returns a function that cancels it.
 */
export function afterAnswerTimeout(giveUp: () => void): () => void {
  let turns = 0;
  const timer = setInterval(() => {
    turns++;
    if (turns < TURNS) return;
    clearInterval(timer);
    giveUp();
  }, TURN_MS);
  return () => clearInterval(timer);
}

/** How many waits for a message have begun in this thread, and how many of those have ended. */
let waitsBegun = 0;
let waitsEnded = 0;
const WAITS_PER_TIMEOUT = 20;
const MAX_TIMEOUTS = 10;

/**
 * Calls `giveUp` once a message on `port` has had ample time to arrive. Returns a function that
 * must be called once when the wait is over, for whatever reason.
 *
 * A busy Firefox takes seconds to serve hundreds of ports at once. So in a browser the time grows
 * with the number of waits that overlap this one.
 */
function afterMessageTimeout(port: MessagePort, giveUp: () => void): () => void {
  const endedBefore = waitsEnded;
  const maxTimeouts = closesWithThread(port) ? 1 : MAX_TIMEOUTS;
  let timeouts = 0;
  let cancel = afterAnswerTimeout(onTimeout);
  function onTimeout(): void {
    const overlapping = waitsBegun - endedBefore;
    timeouts++;
    if (timeouts >= Math.min(maxTimeouts, overlapping / WAITS_PER_TIMEOUT)) giveUp();
    else cancel = afterAnswerTimeout(onTimeout);
  }
  waitsBegun++;
  return () => {
    waitsEnded++;
    cancel();
  };
}

/**
 * Passes the message that is already waiting on `port` to `read`, before any later message can be
 * dispatched. Resolves with what `read` returns or rejects with what it throws, and resolves with
 * `undefined` if no message comes.
 */
export async function readWaiting<T>(
  port: MessagePort,
  read: (message: unknown) => T | undefined,
): Promise<T | undefined> {
  const server = port as ServerPort;
  // Before Deno 2.8, a web port that was once started keeps the process running until it is closed.
  if (host.Deno && !server.unref) {
    const waiting = takeWaiting(port);
    return waiting && read(waiting.message);
  }
  const hadRef = server.hasRef?.();
  const result = await new Promise<T | undefined>((resolve, reject) => {
    const stopWaiting = afterMessageTimeout(port, finish);
    function finish(event?: MessageEvent): void {
      try {
        stopWaiting();
        port.removeEventListener("message", finish);
        resolve(event && read(event.data));
      } catch (error) {
        reject(error);
      }
    }
    port.addEventListener("message", finish);
    port.start();
  });
  if (result === undefined && !hadRef) {
    // No expected message came, so the port is someone else's. We have started it and cannot stop
    // it again, but it must not keep the process running. On Deno that takes a ref() and an unref()
    // after the port has begun its next read.
    await realDelay(0);
    server.ref?.();
    server.unref?.();
  }
  return result;
}
