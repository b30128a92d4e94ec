// Loads a file for a page through the protocol, with the page's cookies and unseen by its scripts.
import { textOfDataUrl } from "../../runtime/source_files.ts";
import type { PageSession } from "./session.ts";

interface Chunk {
  data: string;
  base64Encoded?: boolean;
  eof: boolean;
}

/** This is how DevTools loads a source map. It needs no CORS header, but obeys the page's policy. */
async function loadAsDevTools(
  session: PageSession,
  frameId: string,
  url: string,
): Promise<string | undefined> {
  const { resource: { stream: handle } } = await session.send<{ resource: { stream?: string } }>(
    "Network.loadNetworkResource",
    { frameId, url, options: { disableCache: false, includeCredentials: true } },
  );
  if (handle === undefined) return undefined;
  try {
    let text = "";
    while (true) {
      const { data, base64Encoded, eof } = await session.send<Chunk>("IO.read", { handle });
      text += base64Encoded ? textOfDataUrl(`data:;base64,${data}`) : data;
      if (eof) return text;
    }
  } finally {
    await session.send("IO.close", { handle });
  }
}

/** An isolated world has a Content Security Policy of its own, but it obeys CORS. */
async function loadInIsolatedWorld(
  session: PageSession,
  frameId: string,
  url: string,
): Promise<string | undefined> {
  const { executionContextId: contextId } = await session.send<{ executionContextId: number }>(
    "Page.createIsolatedWorld",
    { frameId, worldName: "@weak/ref", contentSecurityPolicy: "" },
  );
  const expression = `fetch(${JSON.stringify(url)}).then((r) => r.ok ? r.text() : undefined)`;
  const { result: { value } } = await session.send<{ result: { value?: unknown } }>(
    "Runtime.evaluate",
    { expression, contextId, awaitPromise: true, returnByValue: true, silent: true },
  );
  return typeof value === "string" ? value : undefined;
}

/**
 * The text at a URL, or `undefined` if it cannot be had. The page logs each request that its policy
 * blocks, so the way that is not subject to that policy comes first if there is one.
 */
export async function loadResource(
  session: PageSession,
  frameId: string,
  url: string,
): Promise<string | undefined> {
  const { status } = await session.send<{ status: { csp?: unknown[] } }>(
    "Network.getSecurityIsolationStatus",
    { frameId },
  );
  const text = status.csp?.length ? await loadInIsolatedWorld(session, frameId, url) : undefined;
  return text ?? await loadAsDevTools(session, frameId, url);
}
