// What all three collections promise.
import { describe, it } from "@std/testing/bdd";
import { assert, assertEquals, assertStrictEquals, assertThrows } from "@std/assert";
import { capabilities } from "@weak/ref";
import { collected, dropped, fullCollection, gap, garbage, keep } from "../support/gc.ts";
import { onlyIf, wrong } from "../support/runtime.ts";
import { filled, ids, items, shrinksTo, subjects } from "../support/subjects.ts";

for (const [name, make] of Object.entries(subjects)) {
  describe(name, () => {
    it("keeps insertion order, and the position of what is stored again", () => {
      const [a, b, c] = items(3);
      const subject = filled(make, [a, b, c, a]);
      assertEquals(ids(subject.items()), [0, 1, 2]);
      assertEquals([subject.delete(b), subject.delete(b), subject.has(b)], [true, false, false]);
      assertStrictEquals(subject.put(b), subject.raw);
      assertEquals(ids(subject.items()), [0, 2, 1]);
      assertEquals(subject.raw.size, 3);
    });

    it("forgets what dies, and keeps what lives", async () => {
      const kept = items(2);
      const subject = filled(make, [kept[0], ...items(50, 10), kept[1]]);
      await shrinksTo(subject, 2);
      await fullCollection();
      assertEquals(ids(subject.items()), [0, 1]);
      assert(kept.every(subject.has));
    });

    it("shows nothing dead in the gap", async () => {
      const kept = { id: 1 };
      const subject = make();
      const probe = dropped(subject.put, 0);
      subject.put(kept);
      await gap(probe);
      const { raw } = subject;
      assertEquals(subject.has({ id: 0 }), false);
      for (const iterator of [raw.keys(), raw.values(), raw.entries(), raw[Symbol.iterator]()]) {
        const seen = [...iterator];
        assertEquals(seen.length, 1);
        assert(!seen.flat().includes(undefined));
      }
      let visits = 0;
      raw.forEach(() => visits++);
      assertEquals(visits, 1);
      assertEquals(subject.delete({ id: 0 }), false);
      assert(subject.has(kept));
    });

    it("stops counting the dead entries that an iteration has passed", async () => {
      for (const method of ["keys", "values", "entries"] as const) {
        const kept = items(3), subject = make(), probes = [];
        // So many die that the iteration makes the store move its slots.
        for (const item of kept) {
          for (let i = 0; i < 10; i++) probes.push(dropped(subject.put, 10 + probes.length));
          subject.put(item);
        }
        await gap(...probes);
        assertEquals([[...subject.raw[method]()].length, subject.raw.size], [3, 3]);
        await fullCollection();
        assertEquals([ids(subject.items()), subject.raw.size], [[0, 1, 2], 3]);
        keep(kept);
      }
    });

    it("has an exact size after prune, which the late finalizer leaves alone", async () => {
      const kept = items(1);
      const subject = filled(make, kept);
      await gap(dropped(subject.put));
      assertStrictEquals(subject.raw.prune(), subject.raw);
      assertEquals(subject.raw.size, 1);
      await fullCollection();
      assertEquals(subject.raw.size, 1);
      keep(kept);
    });

    it("keeps an entry that is stored in the gap in a dead one's place, at the end", async () => {
      const [fresh, other] = items(2);
      const subject = make();
      const probe = dropped(subject.put, fresh.id);
      subject.put(other);
      await gap(probe);
      subject.put(fresh);
      await fullCollection();
      await shrinksTo(subject, 2);
      assertEquals(ids(subject.items()), [other.id, fresh.id]);
    });

    for (const how of ["delete", "clear"]) {
      it(`keeps a new entry when one that went by ${how} is collected`, async () => {
        const subject = make();
        const probe = dropped((old) => {
          subject.put(old);
          how === "delete" ? subject.delete(old) : subject.raw.clear();
        }, 0);
        const fresh = { id: 0 };
        subject.put(fresh);
        await collected(probe);
        await fullCollection();
        assertEquals([subject.raw.size, subject.has(fresh)], [1, true]);
      });
    }

    it("does not drift when it is cleared in the gap", async () => {
      const subject = make();
      await gap(dropped(subject.put, 0));
      subject.raw.clear();
      const fresh = { id: 0 };
      subject.put(fresh);
      await fullCollection();
      assertEquals([subject.raw.size, subject.has(fresh)], [1, true]);
    });

    it("counts once an object that was deleted, stored again and collected", async () => {
      const kept = items(1);
      const subject = filled(make, kept);
      await collected(
        dropped((item) => [subject.put(item), subject.delete(item), subject.put(item)]),
      );
      await fullCollection();
      await shrinksTo(subject, 1);
      keep(kept);
    });

    it("refuses what cannot be held weakly, changes nothing, and misses on lookup", () => {
      const kept = items(1);
      const subject = filled(make, kept);
      for (const bad of ["abc", 0, null, undefined, true, 1n, Symbol.for("shared")]) {
        assertThrows(() => subject.put(wrong(bad)), TypeError, "can be held weakly");
        assertEquals([subject.has(wrong(bad)), subject.delete(wrong(bad))], [false, false]);
      }
      assertEquals([subject.raw.size, ids(subject.items())], [1, ids(kept)]);
    });

    const { symbolKeys } = capabilities();
    it("holds a symbol weakly", onlyIf(symbolKeys, "no symbols as weak keys"), async () => {
      const subject = make();
      const probe = garbage(() => {
        const symbol = Symbol("member");
        subject.put(wrong(symbol));
        assert(subject.has(wrong(symbol)));
        return symbol;
      });
      await collected(probe);
      await shrinksTo(subject, 0);
    });

    it("visits what is added, and skips what is deleted, while it is iterated", () => {
      const all = items(200);
      const subject = filled(make, all.slice(0, 100));
      const seen = [];
      for (const item of subject.items()) {
        seen.push(item.id);
        if (item.id !== 2) continue;
        for (const other of all.slice(1, 98)) subject.delete(other);
        subject.put(all[1]);
      }
      assertEquals(seen, [0, 1, 2, 98, 99, 1]);
    });

    it("continues an iteration after clear, but never a finished one", () => {
      const [a, b, c] = items(3);
      const subject = filled(make, [a, b]);
      const paused = subject.items(), finished = subject.items();
      paused.next();
      assertEquals(ids(finished), [0, 1]);
      subject.raw.clear();
      subject.put(c);
      assertEquals(ids(paused), [c.id]);
      assertEquals(finished.next(), { value: undefined, done: true });
    });

    it("keeps no member alive through a paused iterator", async () => {
      const subject = make();
      const { raw } = subject;
      const paused = [raw.keys(), raw.values(), raw.entries()];
      const probes = [dropped(subject.put, 0), dropped(subject.put, 1)];
      paused.forEach((iterator) => void iterator.next());
      await collected(...probes);
      assert(paused.every((iterator) => iterator.next().done));
    });

    it("has the iterator helpers of the runtime", () => {
      const helpers = Object.getPrototypeOf(Object.getPrototypeOf(new Set().keys()));
      const all = items(2);
      const iterator = filled(make, all).items() as IteratorObject<{ id: number }>;
      assert(Object.prototype.isPrototypeOf.call(helpers, iterator));
      if (helpers.map) assertEquals(iterator.map((item) => item.id).toArray(), ids(all));
    });

    it("calls forEach as the built-in does", () => {
      const all = items(1);
      const { raw } = filled(make, all);
      const calls: unknown[][] = [];
      const self = {};
      raw.forEach(function (this: unknown, value, key, collection) {
        assert(this === self && collection === raw);
        calls.push([key, value]);
      }, self);
      assertEquals(calls, [...raw.entries()]);
      assertEquals(calls.length, all.length);
      assertThrows(() => make().raw.forEach(wrong(5)), TypeError, "5 is not a function");
      assertEquals(String(raw), `[object ${name.split(" ")[0]}]`);
    });
  });
}
