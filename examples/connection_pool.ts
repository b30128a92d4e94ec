// A pool that tracks its lent connections in a `WeakSet`. It takes back only what it lent, and
// stops counting an abandoned connection. To also close such a connection, use a `Cleaner`.
import { collectUntil, WeakSet } from "@weak/ref";

class Connection {}

class Pool {
  readonly #idle: Connection[] = [];
  readonly #lent = new WeakSet<Connection>();

  get lent(): number {
    return this.#lent.size;
  }

  acquire(): Connection {
    const connection = this.#idle.pop() ?? new Connection();
    this.#lent.add(connection);
    return connection;
  }

  release(connection: Connection): void {
    if (!this.#lent.delete(connection)) {
      throw new Error("Cannot take back a connection that this pool has not lent");
    }
    this.#idle.push(connection);
  }
}

const pool = new Pool();
const mine = pool.acquire();
pool.acquire(); // Nothing keeps or returns this connection.
console.log(`lent: ${pool.lent}`);

try {
  pool.release(new Connection());
} catch (error) {
  console.log(`refused: ${(error as Error).message}`);
}

pool.release(mine);
console.log(`reused: ${pool.acquire() === mine}`);

await collectUntil(() => pool.lent < 2);
console.log(`lent after one was abandoned: ${pool.lent}`);
pool.release(mine);
