import { sharedListener } from "./events.ts";
import { host } from "./host.ts";

/**
 * The parts of a `Window` that we use. On a window of another origin, reading `origin` or one of
 * the members after it throws.
 */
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
  /** The page returns from that cache. */
  restored?(): void;
  /** The page ends for good. */
  unloaded?(): void;
}

/**
 * Calls `events` when this page is cached, restored or unloaded, and returns a function that stops
 * listening. In a worker it does nothing.
 */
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

function isSameOrigin(page: Page): boolean {
  try {
    return page.origin === here.origin;
  } catch {
    return false;
  }
}

/** Whether `value` is an open `Window` that drops a message posted without a target origin. */
export function isForeignWindow(value: object): boolean {
  const page = value as Page;
  return page.window === page && !page.closed && !isSameOrigin(page);
}

/**
 * Returns the outermost parent or opener that has this page's origin. Such a window can reach this
 * page's objects, and so may still hold them after the page has unloaded.
 */
export function windowWithAccess(): Page | undefined {
  if (!("document" in host)) return undefined;
  let found: Page | undefined;
  let page = here;
  while (page.parent && page.parent !== page) {
    page = page.parent;
    if (isSameOrigin(page)) found = page;
  }
  const { opener } = page;
  return opener && !opener.closed && isSameOrigin(opener) ? opener : found;
}

/**
 * Lets `port` outlive this page, which is unloading. It moves the port to the window `survivor`,
 * which posts `message` on it when `target` is garbage collected. Returns the moved port. The
 * survivor is given only objects of its own realm, because any function of ours would keep this
 * whole page alive.
 */
export function handOverPort(
  survivor: Page,
  port: MessagePort,
  message: unknown,
  target: object,
): MessagePort {
  const moved = survivor.structuredClone(port, { transfer: [port] });
  const { call } = survivor.Function.prototype;
  const key = Symbol.for("@weak/ref handed-over ports");
  // `call.bind(call)` is a function of the survivor's realm that calls its argument.
  survivor[key] ??= new survivor.FinalizationRegistry(call.bind(call));
  survivor[key].register(target, moved.postMessage.bind(moved, survivor.structuredClone(message)));
  return moved;
}
