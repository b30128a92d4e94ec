import { create } from "gc-hook";
import { weakRef } from "@weak/ref";
import { type Jobs, keepResident, type Measures, reclaimed, timed, weighed } from "./harness.ts";
import { OURS } from "./plan.ts";

let pending = 0;
// The last handle is stored here, so that the optimiser cannot skip making it.
const sink: unknown[] = [];

function owner(): void {
  pending--;
}

function downMeasures(makeHandle: () => object): Measures {
  function makeHandles(count: number): number {
    for (let i = 0; i < count; i++) sink[0] = makeHandle();
    sink[0] = undefined;
    return count;
  }
  keepResident(makeHandle());
  return {
    "create to DOWN": timed({
      prepare: () => ({}),
      work(_, size) {
        pending = makeHandles(size);
        return reclaimed(size, () => pending);
      },
    }),
    "bytes": weighed((items) => items.map(makeHandle)),
  };
}

export const handleJobs: Jobs = {
  weakRef: {
    [OURS]() {
      const resident = weakRef();
      keepResident([resident, resident.weak.down]);
      return downMeasures(() => weakRef(owner).strong);
    },
    "gc-hook": () => downMeasures(() => create({}, owner)),
    "gc-hook, token: false": () => downMeasures(() => create({}, owner, { token: false })),
  },
};
