// Asks a service for products, at a number of requests a second or as fast as it answers, until
// its input ends. For each line of input, it prints what it has seen since the line before.
import { Agent, get } from "node:http";
import process from "node:process";
import { createInterface } from "node:readline";

const CONNECTIONS = 10;
const [url, rate] = process.argv.slice(2);
const agent = new Agent({ keepAlive: true, maxSockets: CONNECTIONS });
let sent = 0;
let seen = { answers: 0, longestGapMs: 0 };
let lastAnswer = performance.now();

function request() {
  const start = performance.now();
  // Half of the requests are for popular products, which the cache keeps for long.
  const id = ++sent % 2 === 0 ? Math.floor(Math.random() * 100) : `rare-${sent}`;
  get(`${url}/products/${id}?visit=${sent}`, { agent }, (response) => {
    response.resume().on("end", () => {
      const now = performance.now();
      seen.answers++;
      seen.longestGapMs = Math.max(seen.longestGapMs, now - lastAnswer);
      lastAnswer = now;
      if (rate) setTimeout(request, Math.max(start + CONNECTIONS * 1000 / rate - now, 1));
      else request();
    });
  }).on("error", () => process.exit());
}

for (let i = 0; i < CONNECTIONS; i++) request();
createInterface({ input: process.stdin })
  .on("line", () => {
    console.log(JSON.stringify(seen));
    seen = { answers: 0, longestGapMs: 0 };
  })
  .on("close", () => process.exit());
