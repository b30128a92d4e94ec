import { create } from "gc-hook";
import { weakProxy, weakRef } from "@weak/ref";
import { type Jobs, keepResident, type Measures, reclaimed, timed, weighed } from "./harness.ts";
import { FLOOR, OURS } from "./plan.ts";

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
    "create": timed({ prepare: () => ({}), work: (_, size) => makeHandles(size) }),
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

const registry = new FinalizationRegistry(owner);

function bareHandle(): object {
  const handle = {};
  registry.register(handle, undefined);
  return handle;
}

class Counter {
  count = 0;
  add(step: number): void {
    this.count += step;
  }
}

/** `reach` returns a function that gives the counter, or a stand-in for it. */
function proxyMeasures(reach: (counter: Counter) => () => Counter): Measures {
  function prepare() {
    const counter = new Counter();
    return { counter, get: reach(counter) };
  }
  keepResident(prepare());
  return {
    "call": timed({
      prepare,
      work({ counter, get }, size) {
        for (let i = 0; i < size; i++) get().add(1);
        return counter.count;
      },
    }),
    "read": timed({
      prepare,
      work({ get }, size) {
        let zeros = 0;
        for (let i = 0; i < size; i++) if (get().count === 0) zeros++;
        return zeros;
      },
    }),
  };
}

function always<T>(value: T): () => T {
  return () => value;
}

function bareProxy(counter: Counter): Counter {
  const ref = new WeakRef(counter);
  return new Proxy({} as Counter, {
    get: (_, key) => ref.deref()![key as keyof Counter],
    set: (_, key, value) => Reflect.set(ref.deref()!, key, value),
  });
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
    [FLOOR]: () => downMeasures(bareHandle),
  },
  weakProxy: {
    [OURS]: () => proxyMeasures((counter) => always(weakProxy(counter))),
    "a bare Proxy over a WeakRef": () => proxyMeasures((counter) => always(bareProxy(counter))),
    "deref() by hand": () =>
      proxyMeasures((counter) => {
        const ref = new WeakRef(counter);
        return () => ref.deref()!;
      }),
  },
};
