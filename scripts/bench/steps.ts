// What the insert of a weak-valued map is made of: each contender adds one step to the one before.
import { WeakValueMap } from "@weak/ref";
import { type Item, items, type Jobs, keepResident, type Measures, timed } from "./harness.ts";
import { OURS, STEPS } from "./plan.ts";

function measures(step: number): Measures {
  function work(values: Item[]): number {
    const refs = new Map<number, WeakRef<Item>>(), registry = new FinalizationRegistry(() => {});
    let made = 0;
    for (const value of values) {
      if (step >= 2 && refs.get(value.id)) continue;
      const ref = new WeakRef(value);
      if (step >= 1) refs.set(value.id, ref);
      if (step >= 3) registry.register(value, value.id);
      made++;
    }
    return made;
  }
  return { insert: timed({ prepare: items, work }) };
}

function ours(): Measures {
  function fill(values: Item[]): WeakValueMap<number, Item> {
    const map = new WeakValueMap<number, Item>();
    for (const value of values) map.set(value.id, value);
    return map;
  }
  const resident = items(100);
  keepResident([resident, fill(resident)]);
  return { insert: timed({ prepare: items, work: (values) => fill(values).size }) };
}

export const stepJobs: Jobs = {
  platform: {
    ...Object.fromEntries(STEPS.map((name, step) => [name, () => measures(step)])),
    [OURS]: ours,
  },
};
