// A Fastify service with a cache, a logger and metrics. Its argument names the leak to plant, if any.
// It prints its URL once it listens.
import { EventEmitter } from "node:events";
import { devNull } from "node:os";
import process from "node:process";
import Fastify from "fastify";
import { LRUCache } from "lru-cache";
import pino from "pino";
import metrics from "prom-client";

interface Product {
  id: string;
  offers: { shop: string; price: number }[];
}

class Session {
  readonly headers: object;
  readonly history = new Array<number>(500).fill(0);

  constructor(headers: object) {
    this.headers = { ...headers };
  }
}

const [leak] = process.argv.slice(2);
const products = new LRUCache<string, Product>({ max: 300 });
const sessions = new Map<number, Session>();
const prices = new EventEmitter().setMaxListeners(0);
const requests = new metrics.Counter({ name: "requests", help: "All", labelNames: ["route"] });
metrics.collectDefaultMetrics();
let count = 0;

function loadProduct(id: string): Product {
  const offers = Array.from({ length: 20 }, (_, i) => ({ shop: `shop ${i} of ${id}`, price: i }));
  return { id, offers };
}

function openSession(headers: object): () => void {
  const id = ++count;
  sessions.set(id, new Session(headers));
  return () => (leak !== "session" || id % 20 !== 0) && sessions.delete(id);
}

function followPrice(product: Product): () => void {
  const seen = product.offers.map(({ price }) => price);
  const onPrice = (price: number) => seen.push(price);
  prices.on("price", onPrice);
  return () => leak !== "listener" && prices.off("price", onPrice);
}

function startHeartbeat(): () => void {
  const beats = { count: 0 };
  const timer = setInterval(() => beats.count++, 600_000);
  return () => leak !== "timer" && clearInterval(timer);
}

function countRequest(url: string): void {
  requests.inc({ route: leak === "label" ? url : "/products/:id" });
}

const app = Fastify({ loggerInstance: pino(pino.destination(devNull)) });
app.get<{ Params: { id: string } }>("/products/:id", async (request) => {
  const { id } = request.params;
  const product = products.get(id) ?? loadProduct(id);
  products.set(id, product);
  const endings = [openSession(request.headers), followPrice(product), startHeartbeat()];
  countRequest(request.url);
  await new Promise((resolve) => setImmediate(resolve));
  for (const end of endings) end();
  return product;
});
console.log(await app.listen({ host: "127.0.0.1", port: 0 }));
process.stdin.resume().on("end", () => process.exit());
