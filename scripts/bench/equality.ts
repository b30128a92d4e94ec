import { dequal } from "dequal";
import { hash } from "hash-it";
import { type Equality, structural, WeakKeyMap } from "@weak/ref";
import { type Jobs, keepResident, type Measures, timed } from "./harness.ts";
import { ASSEMBLED, JSON_MAP, OURS } from "./plan.ts";

interface AnyMap<K> {
  set(key: K, value: number): unknown;
  get(key: K): number | undefined;
  size: number;
}

/** What people write without this library. It holds its entries for ever. */
class JsonMap extends Map<unknown, number> {
  override set(key: unknown, value: number): this {
    return super.set(JSON.stringify(key), value);
  }

  override get(key: unknown): number | undefined {
    return super.get(JSON.stringify(key));
  }
}

function measures<K>(makeKey: (id: number) => K, makeMap: () => AnyMap<K>): Measures {
  const keys = (size: number) => Array.from({ length: size }, (_, id) => makeKey(id));
  function fill(stored: K[]): AnyMap<K> {
    const map = makeMap();
    for (let i = 0; i < stored.length; i++) map.set(stored[i], i);
    return map;
  }
  const resident = keys(100);
  keepResident([resident, fill(resident)]);
  return {
    "insert": timed({ prepare: keys, work: (stored) => fill(stored).size }),
    "lookup by an equal key": timed({
      prepare(size) {
        const stored = keys(size);
        return { stored, map: fill(stored), equal: keys(size) };
      },
      reuse: true,
      work({ map, equal }) {
        let hits = 0;
        for (let i = 0; i < equal.length; i++) if (map.get(equal[i]) === i) hits++;
        return hits;
      },
    }),
  };
}

function contenders(makeKey: (id: number) => object): Jobs[string] {
  const by = (equality: Equality<object>) => () =>
    measures(makeKey, () => new WeakKeyMap<object, number>(null, { equality }));
  return {
    [OURS]: by(structural),
    [ASSEMBLED]: by({ hash, equals: dequal }),
    [JSON_MAP]: () => measures(makeKey, () => new JsonMap()),
  };
}

export const equalityJobs: Jobs = {
  "pair": contenders((id) => [id, -id - 1]),
  "record": contenders((id) => ({ id, name: `user ${id}`, tags: ["new", "paid"] })),
};
