// Keeps one object for each row of an async data source, so that an edit is seen everywhere.
import { collectUntil, WeakCache } from "@weak/ref";

interface User {
  id: number;
  name: string;
}

function query(id: number): Promise<User | undefined> {
  console.log(`query ${id}`);
  return Promise.resolve(id > 0 ? { id, name: `user ${id}` } : undefined);
}

// A real program would keep hundreds, and might unsubscribe from the row in `onCollected`.
const users = new WeakCache<number, User>({
  keep: 1,
  onCollected: (id) => console.log(`forgot ${id}`),
});
const getUser = (id: number) => users.getOrLoad(id, query, { optional: true });

async function greet(id: number): Promise<string> {
  return `Hello, ${(await getUser(id))?.name ?? "stranger"}`;
}

const [current, again] = await Promise.all([getUser(1), getUser(1)]);
console.log(`same object: ${current === again}`);

await greet(2);
await greet(3);
await collectUntil(() => users.size === 2); // User 1 is in use, and user 3 is recent.
console.log(`still the same object: ${await getUser(1) === current}`);
