// Times a check of a sound route of a Fastify service. The arguments are how the route is called,
// "inject" or "fetch", and how many other objects are alive.
import process from "node:process";
import { assertNoLeak } from "@weak/ref";
import Fastify from "fastify";

const [transport, objects = 0] = process.argv.slice(2);
globalThis.resident = Array.from({ length: objects }, (_, id) => ({ id }));

const app = Fastify();
const schema = { params: { type: "object", properties: { id: { type: "integer" } } } };
app.get("/users/:id", { schema }, ({ params: { id } }) => ({ id, name: `user ${id}` }));
const origin = await app.listen({ host: "127.0.0.1", port: 0 });

let id = 0;
const ACTIONS = {
  inject: () => app.inject(`/users/${id++}`),
  fetch: async () => (await fetch(`${origin}/users/${id++}`)).json(),
  none: () => ({ id: id++ }),
};
const start = performance.now();
await assertNoLeak(ACTIONS[transport]);
console.log(`passed in ${performance.now() - start} ms`);
await app.close();
