// Opens fixtures/holder.ts in frames and windows, and talks to it as to a worker.
import { connectedChannel } from "./channels.ts";
import { fixture, global, inBrowser, onlyIf } from "./runtime.ts";
import { connect, type Thread } from "./threads.ts";

export const needsPages = onlyIf(inBrowser, "needs a page");

/** The server answers to two names, which a browser takes for two sites. */
export function pageOf(name: string, hostname = "127.0.0.1"): URL {
  return Object.assign(new URL(fixture(name).href.replace(/js$/, "html")), { hostname });
}

function broker(): MessagePort {
  return new global.SharedWorker(fixture("broker"), { type: "module" }).port;
}

/** In the holder's page: returns the port on which its commands come. */
export function callHome(): MessagePort {
  const { port1, port2 } = new MessageChannel();
  if (global.top === global) broker().postMessage("holder", [port2]);
  else global.top.postMessage("holder", "*", [port2]);
  return port1;
}

function nextHolder(source: EventTarget): Promise<MessagePort> {
  return new Promise((resolve) =>
    source.addEventListener("message", (event) => resolve((event as MessageEvent).ports[0]), {
      once: true,
    })
  );
}

export function addFrame(url: URL) {
  const frame = global.document.createElement("iframe");
  frame.src = url;
  global.document.body.append(frame);
  return frame;
}

/** Runs a test with the holder that `url` is or frames. */
export async function withFrame(url: URL, test: (holder: Thread) => Promise<void>): Promise<void> {
  const frame = addFrame(url);
  try {
    await test(await connect(await nextHolder(global), () => frame.remove()));
  } finally {
    frame.remove();
  }
}

/** Opens a window with no opener, which alone may enter the back/forward cache. */
export async function openWindow(): Promise<Thread> {
  const port = broker();
  port.start();
  port.postMessage("home");
  global.open(pageOf("holder"), "_blank", "noopener");
  const holder: Thread = await connect(await nextHolder(port), () => void holder.call("close"));
  return holder;
}

/** Sends a window to another page, runs `meanwhile`, and brings it back. */
export async function whileAway(holder: Thread, meanwhile: () => Promise<void>): Promise<void> {
  const channel = await connectedChannel("away");
  const gone = new Promise((resolve) => channel.onmessage = resolve);
  await holder.call("leave");
  await gone;
  try {
    await meanwhile();
  } finally {
    channel.postMessage("back");
    channel.close();
  }
}
