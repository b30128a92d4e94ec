// A client of the inspector that Node and Deno open for debuggers. It speaks the Chrome DevTools
// Protocol over the platform's WebSocket.

/** Where an inspector listens. */
export interface Address {
  /** The host and the port, as in "127.0.0.1:9229". */
  host: string;
  /** The path of the session, if the user gave the whole `ws:` URL. */
  path?: string;
}

interface Message {
  id?: number;
  method?: string;
  result?: unknown;
  error?: { message: string };
}

/** An error whose message says why the process gives no more answers, as in "it ended". */
export class ConnectionLost extends Error {}

const CONNECT_MS = 10_000;
/** An answer can take a full garbage collection, which lasts seconds in a heap of gigabytes. */
const ANSWER_MS = 60_000;

const HOW_TO_OPEN = "Open one with kill -USR1 <pid>, or start Node or Deno with --inspect";
const NO_WEB_SOCKET = "this runtime has no WebSocket. On Node 20, run the command with " +
  "NODE_OPTIONS=--experimental-websocket";

/** Takes HOST:PORT, a port on loopback, or the `ws:` URL that a runtime prints. */
export function parseAddress(text: string): Address {
  const full = /^\d+$/.test(text) ? `127.0.0.1:${text}` : text;
  const [, host, port, path] = full.match(/^(?:ws:\/\/)?([^/@?#\\]+:(\d+))(\/.+)?\/?$/) ?? [];
  if (host && Number(port) > 0 && URL.canParse(`ws://${host}`)) return { host, path };
  throw new Error(
    `Cannot watch "${text}": it is no address; write HOST:PORT, as in 127.0.0.1:9229`,
  );
}

/** Asks for the path of the session. The host that the answer names is never used. */
async function sessionPathAt(host: string, signal: AbortSignal): Promise<string> {
  const response = await fetch(`http://${host}/json/list`, { signal, redirect: "manual" })
    .catch((error) => {
      // Deno's own message names the permission that is missing.
      if (error.name === "NotCapable") throw error;
      throw new Error(`no inspector answers there. ${HOW_TO_OPEN}`);
    });
  try {
    const [{ webSocketDebuggerUrl }] = await response.json();
    return new URL(webSocketDebuggerUrl).pathname;
  } catch {
    // Against DNS rebinding, Node refuses a request that names it in any other way.
    const isName = !/^(localhost|[\d.]+|\[.*\]):\d+$/.test(host);
    const hint = isName ? ", and give its IP address or localhost" : "";
    throw new Error(`what listens there is no inspector of Node or Deno. ${HOW_TO_OPEN}${hint}`);
  }
}

function opened(socket: WebSocket, signal: AbortSignal): Promise<void> {
  return new Promise((resolve, reject) => {
    const fail = () => reject(new Error(`no inspector accepts a session there. ${HOW_TO_OPEN}`));
    socket.onopen = () => resolve();
    socket.onerror = socket.onclose = signal.onabort = fail;
  });
}

export class Inspector {
  /** Resolves once the socket has closed. */
  readonly closed: Promise<unknown>;
  readonly #socket: WebSocket;
  readonly #waiting = new Map<number, (message: Message) => void>();
  readonly #lost = new AbortController();
  #lastId = 0;

  /** Throws an error whose message is the cause alone. */
  static async connect({ host, path }: Address): Promise<Inspector> {
    if (typeof WebSocket !== "function") throw new Error(NO_WEB_SOCKET);
    const signal = AbortSignal.timeout(CONNECT_MS);
    const socket = new WebSocket(`ws://${host}${path ?? await sessionPathAt(host, signal)}`);
    await opened(socket, signal);
    const inspector = new Inspector(socket);
    // A process that wants to exit waits for as long as a session is open. So we ask to be told,
    // and then close ours. A runtime that lacks the method refuses it, and does not wait.
    await inspector.send("NodeRuntime.notifyWhenWaitingForDisconnect", { enabled: true })
      .catch(() => inspector.lost.throwIfAborted());
    return inspector;
  }

  private constructor(socket: WebSocket) {
    this.#socket = socket;
    this.closed = new Promise((resolve) => socket.addEventListener("close", resolve));
    socket.onmessage = ({ data }) => this.#receive(data);
    socket.onerror = socket.onclose = () => this.close("it ended or closed its inspector");
  }

  /** Is aborted, with a `ConnectionLost`, once the session is over. */
  get lost(): AbortSignal {
    return this.#lost.signal;
  }

  /** Calls a method of the protocol. Rejects with a `ConnectionLost` if no answer can come. */
  async send<Result>(method: string, params: object = {}): Promise<Result> {
    this.lost.throwIfAborted();
    const id = ++this.#lastId;
    const timer = setTimeout(
      () => this.close("it gave no answer for a minute"),
      ANSWER_MS,
    );
    const { result, error } = await new Promise<Message>((resolve) => {
      this.#waiting.set(id, resolve);
      this.#socket.send(JSON.stringify({ id, method, params }));
    });
    clearTimeout(timer);
    this.#waiting.delete(id);
    if (error) throw new Error(`the inspector refused ${method}: ${error.message}`);
    if (result === undefined) this.lost.throwIfAborted();
    return result as Result;
  }

  /** Ends the session. V8 then stops a profiler that the session has started. */
  close(cause = "the session was closed"): void {
    if (this.lost.aborted) return;
    this.#lost.abort(new ConnectionLost(cause));
    this.#socket.close();
    for (const resolve of this.#waiting.values()) resolve({});
  }

  #receive(data: string): void {
    let message: Message;
    try {
      message = Object(JSON.parse(data));
    } catch {
      return this.close("what listens there does not speak the inspector's protocol");
    }
    if (message.method === "NodeRuntime.waitingForDisconnect") this.close("it ended");
    else this.#waiting.get(message.id!)?.(message);
  }
}
