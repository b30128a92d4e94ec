// One object for each id, for as long as anyone uses it.
import { collectUntil, WeakValueMap } from "@weak/ref";

const users = new WeakValueMap<number, { id: number }>();

function getUser(id: number): { id: number } {
  return users.getOrInsertComputed(id, () => {
    console.log(`loading ${id}`);
    return { id };
  });
}

const current = getUser(1);
getUser(2);
await collectUntil(() => users.size < 2);

console.log(`same object: ${getUser(1) === current}`);
console.log(`cached: ${[...users.keys()]}`);
getUser(2);
