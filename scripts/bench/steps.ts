// What the insert of a weak-valued map is made of: each contender adds one step to the one before.
import { collectionJobs } from "./collections.ts";
import { type Item, items, type Jobs, type Measures, timed } from "./harness.ts";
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

export const stepJobs: Jobs = {
  platform: {
    ...Object.fromEntries(STEPS.map((name, step) => [name, () => measures(step)])),
    [OURS]: collectionJobs.WeakValueMap[OURS],
  },
};
