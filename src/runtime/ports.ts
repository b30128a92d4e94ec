import { host } from "./host.ts";
import { nextJob } from "./jobs.ts";

/** What Deno, Node and Bun add to a port. */
interface ServerPort {
  on?(event: "message", listener: (message: never) => void): void;
  ref?(): void;
  unref?(): void;
  hasRef?(): boolean;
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
  const threads = host.Deno && host.process?.getBuiltinModule?.("node:worker_threads");
  return new (threads?.MessageChannel ?? MessageChannel)();
}

/** Listens without keeping the process running. A port inside a message is listenable too. */
export function listen<M>(
  port: MessagePort,
  onMessage: (message: M) => void,
  onClose: () => void,
): void {
  const server = port as ServerPort;
  // Only `on` makes Deno upgrade the ports inside a message.
  if (server.on) server.on("message", onMessage);
  else port.addEventListener("message", (event) => onMessage(event.data));
  port.addEventListener("close", onClose);
  port.start();
  server.unref?.();
}

/** Returns a new object for the same port, and leaves the old one detached and useless. */
export function move(port: MessagePort): MessagePort {
  if (!host.Bun) return structuredClone(port, { transfer: [port] });
  // Bun's structuredClone hands the same port back.
  const { port1, port2 } = new MessageChannel();
  port1.postMessage(port, [port]);
  const { message } = host.process!.getBuiltinModule!("node:worker_threads").receiveMessageOnPort(
    port2,
  );
  port1.close();
  return message;
}

/**
 * Makes sure that a message waiting on a new port outlasts the other end. Deno starts the object
 * that was made with a port that closes, so there it is moved. Firefox loses the message if it is.
 */
export function setApart(port: MessagePort): MessagePort {
  return host.Deno ? move(port) : port;
}

// About a second, counted in turns so that a blocked thread cannot run out of time unheard.
const TURNS = 40;
const TURN_MS = 25;

/**
 * Passes the message that is already waiting on `port` to `read`, inside its event, and resolves
 * with the result. Resolves with `undefined` if no message comes.
 */
export async function readWaiting<T>(
  port: MessagePort,
  read: (message: unknown) => T | undefined,
): Promise<T | undefined> {
  const server = port as ServerPort;
  const hadRef = server.hasRef?.();
  const result = await new Promise<T | undefined>((resolve) => {
    let turns = 0;
    const timer = setInterval(() => ++turns === TURNS && finish(), TURN_MS);
    const finish = (event?: MessageEvent) => {
      clearInterval(timer);
      port.removeEventListener("message", finish);
      resolve(event && read(event.data));
    };
    port.addEventListener("message", finish);
    port.start();
  });
  if (result === undefined && !hadRef) {
    // The port stays started. Deno then lets the process end only if the read that follows the
    // message goes from referenced to unreferenced.
    await nextJob();
    server.ref?.();
    server.unref?.();
  }
  return result;
}
