// Subclasses, wrappers and wrong receivers, for every method of every collection.
import { describe, it } from "@std/testing/bdd";
import { assert, assertEquals, assertRejects, assertStrictEquals, assertThrows } from "@std/assert";
import { kinds, membersOf, use } from "../support/classes.ts";
import { keep } from "../support/gc.ts";
import { denoBefore, onlyIf } from "../support/runtime.ts";
import { items } from "../support/subjects.ts";

const comparesSymbolKeys = onlyIf(!denoBefore("2.6.6"), "node:assert skips symbol keys");

for (const [name, { Class, make }] of Object.entries(kinds)) {
  describe(name, () => {
    const [a, b] = items(2);

    it("never calls a method that a subclass overrides", async () => {
      for (const member of membersOf(Class)) {
        class Sub extends Class {}
        const collection = make([a], Sub);
        for (const other of membersOf(Class)) {
          Object.defineProperty(Sub.prototype, other, {
            get: () => assert(false, `${String(member)} reads ${String(other)}`),
          });
        }
        for (const item of [a, b]) await use(Class, member, collection, item);
      }
    });

    it("gives the same answers behind a Proxy", async () => {
      for (const member of membersOf(Class)) {
        const answers = [];
        for (const wrap of [(x: object) => x, (x: object) => new Proxy(new Proxy(x, {}), {})]) {
          const collection = make([a]), receiver = wrap(collection);
          const answer = await use(Class, member, receiver, b);
          const isIterable = Symbol.iterator in Object(answer);
          answers.push([answer === receiver, isIterable ? [...answer as []] : answer, [
            ...collection,
          ]]);
        }
        assertEquals(answers[1], answers[0], String(member));
      }
    });

    it("refuses any other receiver, and shows the right call", async () => {
      const others = Object.values(kinds).filter((kind) =>
        kind.Class.prototype.get !== Class.prototype.get
      );
      const receivers = [undefined, 1, {}, new Set(), new Map(), Object.create(make([]))];
      receivers.push({ ...make([]) });
      for (const receiver of [...receivers, ...others.map((kind) => kind.make([]))]) {
        for (const member of membersOf(Class)) {
          const call = () => use(Class, member, receiver, a);
          const text = "call the method on its object, as in";
          if (member === "getOrLoad") await assertRejects(call as () => never, TypeError, text);
          else assertThrows(call, TypeError, text);
        }
      }
    });

    it("has one function for the methods that are one on the built-in", () => {
      const { keys, values, entries, [Symbol.iterator]: iterator } = Class.prototype;
      assertStrictEquals(iterator, name === "WeakSet" ? values : entries);
      assertEquals(keys === values, name === "WeakSet");
      assertEquals(Object.keys(Class.prototype), []);
    });

    it("is told from another by deep equality, and equals its like", comparesSymbolKeys, () => {
      assertEquals(make([a, b]), make([b, a]));
      for (const other of [[], [b], [a, b]]) {
        assertThrows(() => assertEquals(make([a]), make(other)), Error);
      }
      assertEquals([Object.keys(make([a])), JSON.stringify(make([a]))], [[], "{}"]);
      keep(a, b);
    });

    it("is left as it was by Object.assign from any collection", () => {
      for (const kind of Object.values(kinds)) {
        const source = kind.make([b]);
        for (
          const wrap of [(raw: object) => raw, (raw: object) => new Proxy(raw, {}), Object.freeze]
        ) {
          const raw = make([a]), target = wrap(raw) as typeof raw;
          assertStrictEquals(Object.assign(target, source), target);
          // A proxy finds the collection in another way than a direct call does.
          for (const receiver of [target, new Proxy(target, {})]) {
            assertEquals([...receiver.keys()], [a]);
          }
          assertEquals(raw, make([a]));
        }
        assertEquals([...source.keys()], [b]);
      }
    });

    it("works when it is frozen", () => {
      const collection = Object.freeze(make([a, b]));
      assertEquals([collection.delete(a), collection.has(b), collection.size], [true, true, 1]);
    });
  });
}
