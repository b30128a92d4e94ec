// Tests the recipe for an HTTP response in docs/resources.md, which is copied to temporary_file.mjs.
import assert from "node:assert/strict";
import { once } from "node:events";
import { existsSync } from "node:fs";
import { writeFile } from "node:fs/promises";
import { createServer } from "node:http";
import { dirname } from "node:path";
import { Readable } from "node:stream";
import { setTimeout } from "node:timers/promises";
import { folders, send, streamOf } from "./temporary_file.mjs";

/** More than the buffers of a socket hold, so that a client can leave halfway. */
const SIZE = 16 << 20;
const paths = [];

async function write(url, path) {
  paths.push(path);
  if (url.endsWith("/fail")) throw new Error("no report");
  if (url.endsWith("/slow")) await setTimeout(200);
  await writeFile(path, new Uint8Array(SIZE).fill(7));
}

async function checkServer(port) {
  const get = (path, signal) => fetch(`http://127.0.0.1:${port}${path}`, { signal });
  const bytes = new Uint8Array(await (await get("/")).arrayBuffer());
  assert(bytes.length === SIZE && bytes.every((byte) => byte === 7));
  const failed = await get("/fail");
  assert.deepEqual([failed.status, await failed.text()], [500, ""]);
  const halfway = new AbortController();
  await (await get("/", halfway.signal)).body.getReader().read();
  halfway.abort();
  await assert.rejects(get("/slow", AbortSignal.timeout(100)));
  // This waits without `drain`, whose garbage collections would hide a stream that was not closed.
  for (let tries = 0; folders.used > 0; tries++) {
    assert(tries < 1000, `${folders.used} folders are left`);
    await setTimeout(10);
  }
  assert.deepEqual(paths.splice(0).map(dirname).map(existsSync), Array(4).fill(false));
}

const server = createServer((request, response) => {
  send(response, (path) => write(request.url, path)).catch(() => {
    if (response.headersSent) response.destroy();
    else response.writeHead(500).end();
  });
});
await once(server.listen(0, "127.0.0.1"), "listening");
await checkServer(server.address().port);
server.closeAllConnections();
server.close();

async function answer(request) {
  try {
    return new Response(Readable.toWeb(await streamOf((path) => write(request.url, path))));
  } catch {
    return new Response(null, { status: 500 });
  }
}

const address = { hostname: "127.0.0.1", port: 0 };
const webServer = globalThis.Deno?.serve({ ...address, onListen() {} }, answer) ??
  globalThis.Bun?.serve({ ...address, fetch: answer });
if (webServer) {
  await checkServer(webServer.port ?? webServer.addr.port);
  await (webServer.stop?.(true) ?? webServer.shutdown());
}
assert.equal(folders.stats().forgotten, 0);
console.log("done");
