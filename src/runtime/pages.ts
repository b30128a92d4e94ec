import { sharedListener } from "../internal/events.ts";
import { host } from "./host.ts";

/** What we use of a `Window`. Of one from another origin, only `window`, `parent` and `closed`. */
interface Page {
  window: Page;
  parent: Page | null;
  opener: Page | null;
  closed: boolean;
  origin: string;
  Function: FunctionConstructor;
  FinalizationRegistry: FinalizationRegistryConstructor;
  structuredClone: typeof structuredClone;
  [registry: symbol]: FinalizationRegistry<unknown> | undefined;
}

const here = host as unknown as Page;
const onPageHide = /* @__PURE__ */ sharedListener("pagehide");
const onPageShow = /* @__PURE__ */ sharedListener("pageshow");

interface PageEvents {
  /** The page goes to the back/forward cache. */
  cached?(): void;
  restored?(): void;
  unloaded?(): void;
}

/** Follows the life of this page; in a worker nothing comes. Returns how to undo that. */
export function followPage(events: PageEvents): () => void {
  if (!("document" in host)) return () => {};
  const persisted = (event: Event & { persisted?: boolean }) => event.persisted;
  const page = host as unknown as EventTarget;
  const undo = [
    onPageHide(page, (event) => persisted(event) ? events.cached?.() : events.unloaded?.()),
    onPageShow(page, (event) => persisted(event) && events.restored?.()),
  ];
  return () => undo.forEach((stop) => stop());
}

function isOurs(page: Page): boolean {
  try {
    return page.origin === here.origin;
  } catch {
    return false;
  }
}

/** Whether `value` is an open `Window` that drops a message posted without a target origin. */
export function isForeignWindow(value: object): boolean {
  const page = value as Page;
  return page.window === page && !page.closed && !isOurs(page);
}

/** The outermost window that can reach the objects of this page, and so hold them after its end. */
export function reachingWindow(): Page | undefined {
  if (!("document" in host)) return undefined;
  let found: Page | undefined;
  let page = here;
  while (page.parent && page.parent !== page) {
    page = page.parent;
    if (isOurs(page)) found = page;
  }
  const { opener } = page;
  return opener && !opener.closed && isOurs(opener) ? opener : found;
}

/**
 * For a page that unloads: moves `port` to `heir`, which posts `message` on it when `target` is
 * collected. Returns the moved port. The heir holds only objects of its own realm, since any
 * function of ours would keep this whole page alive.
 */
export function bequeath(
  heir: Page,
  port: MessagePort,
  message: unknown,
  target: object,
): MessagePort {
  const moved = heir.structuredClone(port, { transfer: [port] });
  const { call } = heir.Function.prototype;
  const key = Symbol.for("@weak/ref bequests");
  heir[key] ??= new heir.FinalizationRegistry(call.bind(call));
  heir[key].register(target, moved.postMessage.bind(moved, heir.structuredClone(message)));
  return moved;
}
