// That records go away, and that bookkeeping keeps nothing alive.
import { describe, it } from "node:test";
import { assert, assertEquals } from "@std/assert";
import { capabilities, collectUntil } from "@weak/ref";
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
import { countAlive, registeredBy } from "../support/records.ts";
import { onlyIf } from "../support/runtime.ts";
import { churn, filled, ids, items, shrinksTo, subjects } from "../support/subjects.ts";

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

function atMostAlive(records: Probe[], count: number): Promise<void> {
  assert(records.length > count, "too few records to prove anything");
  return collectUntil(() => countAlive(records) <= count);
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

    it("frees the records of dead members unasked", withFinalizers, async () => {
      const subject = make();
      await atMostAlive(registeredBy(() => items(1000).forEach(subject.put)), 10);
      await shrinksTo(subject, 0); // The last ten may still be on their way.
    });

    it("keeps few records when one live object comes and goes", withFinalizers, async () => {
      const kept = items(100);
      const subject = filled(make, kept);
      const item = { id: -1 };
      const records = registeredBy(() => {
        for (let i = 0; i < 1400; i++) keep(subject.put(item), subject.delete(item));
      });
      await atMostAlive(records, 500);
      keep(subject, item, kept);
    });

    it("keeps few records under churn after it was cleared", withFinalizers, async () => {
      const subject = filled(make, items(1000));
      subject.raw.clear();
      const item = { id: -1 };
      const records = registeredBy(() => {
        for (let i = 0; i < 500; i++) keep(subject.put(item), subject.delete(item));
      });
      await atMostAlive(records, 50);
      keep(subject, item);
    });

    it("frees the records of deleted members that live on", withFinalizers, async () => {
      const subject = make();
      const all = items(2000);
      const records = registeredBy(() => all.forEach(subject.put));
      all.slice(1).forEach(subject.delete);
      await atMostAlive(records, 50);
      keep(subject, all);
    });

    it("frees the records of deleted members once the rest die", withFinalizers, async () => {
      const subject = make();
      const deleted = items(500);
      const records = registeredBy(() => [...deleted, ...items(500, 500)].forEach(subject.put));
      deleted.forEach(subject.delete);
      await atMostAlive(records, 50);
      keep(subject, deleted);
    });

    it("frees its records when it is cleared", withFinalizers, async () => {
      const subject = make();
      const all = items(100);
      const records = registeredBy(() => {
        all.slice(50).forEach(subject.put);
        churn(subject, 200);
        all.slice(0, 50).forEach(subject.put);
      });
      subject.raw.clear();
      await atMostAlive(records, 0);
      keep(subject, all);
    });

    it("is collected, with its records, while its members live on", async () => {
      const members = items(20);
      let probe!: Probe;
      const records = registeredBy(() => probe = garbage(() => filled(make, members).raw));
      await collected(probe, ...records);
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
