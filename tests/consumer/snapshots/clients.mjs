// Sends requests to a URL over 20 connections, until the process that started it ends.
import { Agent, get } from "node:http";
import process from "node:process";

const agent = new Agent({ keepAlive: true, maxSockets: 20 });

function request() {
  get(process.argv[2], { agent, headers: { cookie: `id=secret${Math.random()}` } })
    .on("response", (response) => response.resume().on("end", request))
    .on("error", request); // The server may close a connection that was idle during a snapshot.
}

for (let i = 0; i < 20; i++) request();
process.stdin.resume().on("end", () => process.exit());
