// Tests the deadlines in docs/resources.md, which are copied to sockets.mjs.
import assert from "node:assert/strict";
import { once } from "node:events";
import { createServer } from "node:net";
import { openSocket, sockets } from "./sockets.mjs";

// This server never closes its side of a connection, and does not keep the process running.
const server = createServer({ allowHalfOpen: true }, (socket) => socket.unref());
await once(server.listen(0, "127.0.0.1"), "listening");
const { port } = server.address();

const socket = await openSocket({ host: "127.0.0.1", port });
await Promise.all([
  assert.rejects(socket[Symbol.asyncDispose](), /No close in time/),
  assert.rejects(openSocket({ host: "localhost", port, lookup() {} }), /No connect in time/),
]);
assert.equal(sockets.used, 0);
server.close();
console.log("done");
