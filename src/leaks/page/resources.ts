// Loads a file for a page through the protocol, as DevTools does. The request has the page's
// cookies, but needs no CORS header, and the page sees nothing of it.
import { textOfDataUrl } from "../../runtime/source_files.ts";
import type { PageSession } from "./session.ts";

interface Chunk {
  data: string;
  base64Encoded?: boolean;
  eof: boolean;
}

/** The text at a URL, or `undefined` if the server does not give it. */
export async function loadResource(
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
