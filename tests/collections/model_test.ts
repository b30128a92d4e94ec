import { describe, it } from "@std/testing/bdd";
import { assertEquals } from "@std/assert";
import * as fc from "fast-check";
import { WeakKeyMap, WeakValueMap } from "@weak/ref";
import { gap, nextJob, type Probe } from "../support/gc.ts";
import { churn, ids, type Item, type Subject, subjects } from "../support/subjects.ts";

const SETTINGS = { seed: 20_261_221, numRuns: 15 };

type Step = [action: string, a: number, b: number];

function steps(weights: Record<string, number>) {
  const action = fc.oneof(
    ...Object.entries(weights).map(([name, weight]) => ({ arbitrary: fc.constant(name), weight })),
  );
  return fc.array(fc.tuple(action, fc.nat(23), fc.nat(5)), { minLength: 60, maxLength: 120 });
}

/** The only holder of the test's objects. */
class Pool<T extends object> {
  #objects = new Map<number, T>();
  #make: (id: number) => T;

  constructor(make: (id: number) => T) {
    this.#make = make;
  }

  get(id: number): T {
    if (!this.#objects.has(id)) this.#objects.set(id, this.#make(id));
    return this.#objects.get(id)!;
  }

  /** Drops all objects whose id is `rest` modulo 3, and returns in the gap. */
  async kill(rest: number): Promise<(id: number) => boolean> {
    const isDead = (id: number) => id % 3 === rest % 3;
    await gap(...this.#drop(isDead));
    return isDead;
  }

  #drop(isDead: (id: number) => boolean): Probe[] {
    return [...this.#objects.keys()].filter(isDead).map((id) => {
      const probe = new WeakRef(this.#objects.get(id)!);
      this.#objects.delete(id);
      return probe;
    });
  }
}

/** Runs steps that a model supplies, and the two that move the collector on. */
async function play(
  script: Step[],
  pool: Pool<object>,
  model: { act(step: Step): void; died(isDead: (id: number) => boolean): void; check(): void },
): Promise<void> {
  for (const step of script) {
    if (step[0] === "kill") model.died(await pool.kill(step[1]));
    else if (step[0] === "yield") await nextJob();
    else model.act(step);
    model.check();
  }
}

function setModel(subject: Subject, pool: Pool<Item>) {
  const model = new Set<number>();
  let cursors = [subject.items(), model.values()] as const;
  return {
    act([action, id]: Step) {
      if (action === "put") [subject.put(pool.get(id)), model.add(id)];
      if (action === "delete") assertEquals(subject.delete(pool.get(id)), model.delete(id));
      if (action === "has") assertEquals(subject.has(pool.get(id)), model.has(id));
      if (action === "clear") [subject.raw.clear(), model.clear()];
      if (action === "churn") churn(subject, 5 * id);
      if (action === "prune") assertEquals(subject.raw.prune().size, model.size);
      if (action === "begin") cursors = [subject.items(), model.values()];
      if (action === "next") assertEquals(cursors[0].next().value?.id, cursors[1].next().value);
    },
    died: (isDead: (id: number) => boolean) =>
      model.forEach((id) => isDead(id) && model.delete(id)),
    check: () => assertEquals(ids(subject.items()), [...model]),
  };
}

describe("Under random operations, drops and collections", () => {
  for (const [name, make] of Object.entries(subjects)) {
    it(`${name} behaves as a Set`, async () => {
      const script = steps({
        put: 40,
        delete: 12,
        has: 6,
        next: 15,
        begin: 4,
        churn: 5,
        prune: 3,
        clear: 1,
        kill: 2,
        yield: 2,
      });
      await fc.assert(
        fc.asyncProperty(script, (script) => {
          const pool = new Pool((id) => ({ id }));
          return play(script, pool, setModel(make(), pool));
        }),
        SETTINGS,
      );
    });
  }

  const mapSteps = steps({ set: 30, insert: 10, delete: 8, prune: 3, kill: 2, yield: 2 });

  it("WeakValueMap with overwritten and shared values behaves as a Map", async () => {
    await fc.assert(
      fc.asyncProperty(mapSteps, (script) => {
        const pool = new Pool((id) => ({ id }));
        const map = new WeakValueMap<number, Item>();
        const model = new Map<number, number>();
        return play(script, pool, {
          act([action, id, key]) {
            if (action === "set") [map.set(key, pool.get(id)), model.set(key, id)];
            if (action === "delete") assertEquals(map.delete(key), model.delete(key));
            if (action === "prune") assertEquals(map.prune().size, model.size);
            if (action !== "insert") return;
            model.set(key, model.get(key) ?? id);
            assertEquals(map.getOrInsert(key, pool.get(id)).id, model.get(key));
          },
          died: (isDead) => model.forEach((id, key) => isDead(id) && model.delete(key)),
          check: () => assertEquals([...map].map(([key, { id }]) => [key, id]), [...model]),
        });
      }),
      SETTINGS,
    );
  });

  it("WeakKeyMap with equal keys behaves as a Map whose entries list their keys", async () => {
    class Key {
      constructor(readonly id: number) {}
      hashCode = () => this.id % 2;
      equals = (other: Key) => other.id % 8 === this.id % 8;
    }
    await fc.assert(
      fc.asyncProperty(mapSteps, (script) => {
        const pool = new Pool((id) => new Key(id));
        const map = new WeakKeyMap<Key, number>();
        const model = new Map<number, { value: number; keys: number[] }>();
        return play(script, pool, {
          act([action, id, value]) {
            if (action === "prune") return assertEquals(map.prune().size, model.size);
            const key = pool.get(id);
            if (action === "delete") return assertEquals(map.delete(key), model.delete(id % 8));
            const entry = model.get(id % 8) ?? { value, keys: [] };
            model.set(id % 8, entry);
            if (!entry.keys.includes(id)) entry.keys.push(id);
            if (action === "set") map.set(key, entry.value = value);
            else assertEquals(map.getOrInsert(key, value), entry.value);
          },
          died(isDead) {
            for (const [name, entry] of model) {
              entry.keys = entry.keys.filter((id) => !isDead(id));
              if (entry.keys.length === 0) model.delete(name);
            }
          },
          check() {
            const expected = [...model.values()].map(({ keys, value }) => [keys[0], value]);
            assertEquals([...map].map(([key, value]) => [key.id, value]), expected);
            for (let id = 0; id < 8; id++) {
              assertEquals(map.getKey(new Key(id))?.id, model.get(id)?.keys[0]);
            }
          },
        });
      }),
      SETTINGS,
    );
  });
});
