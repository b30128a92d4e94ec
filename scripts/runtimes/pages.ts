import type { Report, Tally } from "../lib/tally.ts";
import { type Browser, findBrowser } from "./browsers.ts";
import type { Suite } from "./bundle.ts";

const FILE_TIMEOUT_MS = 180_000;

const PAGE = `<!doctype html><meta charset="utf-8"><div id="mocha"></div>
<script src="/mocha.js"></script>
<script type="module" src="/tests/support/browser/report.js"></script>`;

function html(text: string): Response {
  return new Response(text, { headers: { "content-type": "text/html" } });
}

/** Runs each file in a page of its own, served on loopback. Each report names the next page. */
export async function testInBrowser(name: Browser, suite: Suite, tally: Tally): Promise<string> {
  const { version, open } = await findBrowser(name);
  const files = [...suite.files];
  const { promise: finished, resolve, reject } = Promise.withResolvers<void>();
  const timer = setTimeout(() => reject(new Error(`${files[0]} did not end`)), FILE_TIMEOUT_MS);

  function count(report: Report): Response {
    tally.addCounts(`${name} ${files.shift()}`, report);
    if (files.length === 0) resolve();
    timer.refresh();
    return new Response(files[0] ?? "");
  }

  const server = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, async (request) => {
    const { hostname, pathname } = URL.parse(request.url) ?? {};
    // Two names for this server, which a browser takes for two sites.
    if (hostname !== "127.0.0.1" && hostname !== "localhost") {
      return new Response(null, { status: 403 });
    }
    if (pathname === "/") return html(PAGE);
    if (pathname?.endsWith(".html")) {
      return html(
        `<!doctype html><body><script type="module" src="${pathname.slice(0, -5)}.js"></script>`,
      );
    }
    if (pathname === "/report") return count(await request.json());
    return Deno.readFile(suite.directory + pathname).then(
      (body) => new Response(body, { headers: { "content-type": "text/javascript" } }),
      () => new Response(null, { status: 404 }),
    );
  });
  let close;
  try {
    close = await open(new URL(`http://127.0.0.1:${server.addr.port}/?${files[0]}`));
    await finished;
    return version;
  } finally {
    clearTimeout(timer);
    await close?.();
    await server.shutdown();
  }
}
