// A collection gives back the memory of its entries, and its bookkeeping keeps nothing alive.
import { describe, it } from "@std/testing/bdd";
import { assert, assertEquals } from "@std/assert";
import { capabilities } from "@weak/ref";
import {
  canEnterGap,
  collected,
  dropped,
  forceGc,
  fullCollection,
  gap,
  garbage,
  keep,
  nextJob,
  type Probe,
  until,
} from "../support/gc.ts";
import { onlyIf } from "../support/runtime.ts";
import {
  churn,
  filled,
  ids,
  type Item,
  items,
  shrinksTo,
  type Subject,
  subjects,
} from "../support/subjects.ts";
import {
  assertHeapRecovers,
  canWeighHeap,
  isWithinNoise,
  MANY,
  settledHeapBytes,
} from "../support/heap_growth.ts";

const withFinalizers = onlyIf(capabilities().finalization, "no FinalizationRegistry");

/** Collects in the very job in which `action` ran, until the probe is dead. */
function collectedDespite(action: () => void, probe: Probe): Promise<void> {
  return until(async () => {
    await nextJob();
    action();
    await forceGc();
    return !probe.deref();
  });
}

describe("The size of the heap", () => {
  it("shows finalizer registrations that are left behind", canWeighHeap, async () => {
    const target = {}, registry = new FinalizationRegistry(() => {});
    const before = await settledHeapBytes();
    // Half as many as a test makes, because some tests split theirs between two registries.
    for (let i = 0; i < MANY / 2; i++) registry.register(target, i);
    const growth = await settledHeapBytes() - before;
    assert(!isWithinNoise(growth), `The heap grew by only ${growth} bytes`);
    keep(target, registry);
  });
});

function addAndDelete(subject: Subject, item: Item, times: number): void {
  for (let i = 0; i < times; i++) {
    subject.put(item);
    subject.delete(item);
  }
}

for (const [name, make] of Object.entries(subjects)) {
  describe(name, () => {
    it("lets members die while size is polled", async () => {
      const subject = make();
      await collectedDespite(() => keep(subject.raw.size), dropped(subject.put));
      await shrinksTo(subject, 0);
    });

    it("lets members die while others come and go", withFinalizers, async () => {
      const subject = make();
      await collectedDespite(() => churn(subject, 200), dropped(subject.put));
      await shrinksTo(subject, 0);
    });

    it("keeps order and count after heavy churn", async () => {
      const kept = items(3);
      const subject = filled(make, kept);
      await gap(dropped(subject.put, 7));
      const probe = dropped((item) => [subject.put(item), churn(subject, 500)], 8);
      subject.delete(kept[1]);
      await collected(probe);
      await fullCollection();
      await shrinksTo(subject, 2);
      assertEquals(ids(subject.items()), [kept[0].id, kept[2].id]);
    });

    it("stops counting many dead members without being used", withFinalizers, async () => {
      const subject = make();
      for (let id = 0; id < 1000; id++) dropped(subject.put, id);
      await shrinksTo(subject, 0);
    });

    it("gives back the memory of dead members by itself", canWeighHeap, async () => {
      const subject = make();
      await assertHeapRecovers(() => items(MANY).forEach(subject.put));
      await shrinksTo(subject, 0);
    });

    it("does not grow while one live object comes and goes", canWeighHeap, async () => {
      const kept = items(100), item = { id: -1 };
      const subject = filled(make, kept);
      await assertHeapRecovers(() => addAndDelete(subject, item, MANY));
      keep(subject, item, kept);
    });

    it("does not grow under churn after many members were cleared", canWeighHeap, async () => {
      const subject = filled(make, items(MANY / 2)), item = { id: -1 };
      subject.raw.clear();
      await assertHeapRecovers(() => addAndDelete(subject, item, MANY));
      keep(subject, item);
    });

    it("gives back the memory of deleted members that live on", canWeighHeap, async () => {
      const subject = make(), all = items(MANY);
      await assertHeapRecovers(() => {
        all.forEach(subject.put);
        all.slice(1).forEach(subject.delete);
      });
      keep(subject, all);
    });

    it("gives back the memory of deleted members once the rest die", canWeighHeap, async () => {
      const subject = make(), deleted = items(MANY / 2);
      await assertHeapRecovers(() => {
        [...deleted, ...items(MANY / 2, MANY)].forEach(subject.put);
        deleted.forEach(subject.delete);
      });
      keep(subject, deleted);
    });

    it("gives back its memory when it is cleared", canWeighHeap, async () => {
      const subject = make(), all = items(MANY);
      await assertHeapRecovers(() => {
        // Members that have outlasted much churn are tracked in another way than new ones.
        all.slice(MANY / 2).forEach(subject.put);
        churn(subject, MANY + 100);
        all.slice(0, MANY / 2).forEach(subject.put);
        subject.raw.clear();
      });
      keep(subject, all);
    });

    it("is collected while its members live on", async () => {
      const members = items(20);
      await collected(garbage(() => filled(make, members).raw));
      keep(members);
    });

    it("leaves no memory behind on members that outlive it", canWeighHeap, async () => {
      const members = items(MANY);
      await assertHeapRecovers(() => void filled(make, members));
      keep(members);
    });

    it(
      "does not stop other finalizers when it is dropped with some pending",
      onlyIf(canEnterGap, "no synchronous collector"),
      async () => {
        const holder = [make()];
        await fullCollection();
        await gap(dropped(holder[0].put));
        holder.pop();
        forceGc();
        await fullCollection();
        const subject = filled(make, items(3));
        await shrinksTo(subject, 0);
      },
    );
  });
}
