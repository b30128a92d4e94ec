// Serves requests from 20 clients at once, and writes three heap snapshots, 600 requests apart,
// while requests are in flight. The arguments are "http" or "fastify", and "leaking" or "fixed".
import { spawn } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:http";
import process from "node:process";
import { setTimeout as sleep } from "node:timers/promises";
import { writeHeapSnapshot } from "node:v8";

const [framework, release, prefix] = process.argv.slice(2);

class Visit {
  constructor(headers) {
    this.headers = headers;
  }
}

const visits = new Map();
let requests = 0;

async function handle(headers) {
  const id = ++requests;
  visits.set(id, new Visit(headers));
  // The numbers 9 to 11 make a shell's glob list the files in the wrong order.
  if (id % 600 === 0) writeHeapSnapshot(`${prefix}-${8 + id / 600}.heapsnapshot`);
  if (id === 1800) process.exit();
  await sleep(id % 7);
  if (release === "fixed" || id % 3 > 0) visits.delete(id);
  return "ok";
}

async function listen() {
  if (framework === "fastify") {
    const app = (await import("fastify")).default();
    return await app.get("/", (request) => handle(request.headers)).listen({
      host: "127.0.0.1",
      port: 0,
    });
  }
  const server = createServer(async (request, response) => {
    response.end(await handle(request.headers));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  return `http://127.0.0.1:${server.address().port}`;
}

spawn(process.env.NODE, ["clients.mjs", await listen()], { stdio: ["pipe", "ignore", "inherit"] });
