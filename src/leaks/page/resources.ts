// Loads a source map for a page, with the page's cookies and unseen by its scripts.
import { fetchText, textOfDataUrl } from "../../runtime/source_files.ts";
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

/** This process is not subject to the page's policy, but may not reach all that the browser can. */
async function loadFromHere(session: PageSession, url: string): Promise<string | undefined> {
  const { cookies } = await session.send<{ cookies: { name: string; value: string }[] }>(
    "Network.getCookies",
    { urls: [url] },
  );
  return await fetchText(url, cookies.map(({ name, value }) => `${name}=${value}`).join("; "));
}

/**
 * The text at a URL, or `undefined` if it cannot be had. The page logs each request that its policy
 * blocks, so the way that is not subject to that policy comes first if there is one. This process asks
 * only the server from which the page has loaded `script`.
 */
export async function loadResource(
  session: PageSession,
  frameId: string,
  url: string,
  script: URL,
): Promise<string | undefined> {
  const { status } = await session.send<{ status: { csp?: unknown[] } }>(
    "Network.getSecurityIsolationStatus",
    { frameId },
  );
  const isBeside = /^https?:/.test(url) && new URL(url).origin === script.origin;
  const text = status.csp?.length && isBeside ? await loadFromHere(session, url) : undefined;
  return text ?? await loadAsDevTools(session, frameId, url);
}
