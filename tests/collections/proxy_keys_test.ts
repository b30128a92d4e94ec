import { describe, it } from "@std/testing/bdd";
import { assert, assertEquals } from "@std/assert";
import { structural, WeakKeyMap, weakProxy } from "@weak/ref";
import { ring } from "../support/awkward_keys.ts";
import { collected, garbage, keep } from "../support/gc.ts";
import { assertDifferent, assertSame } from "../support/verdicts.ts";

function revoked(): object {
  const { proxy, revoke } = Proxy.revocable({}, {});
  revoke();
  return proxy;
}

const refuse = () => assert(false, "a trap or getter was run");
const readFromTarget = (target: object, key: PropertyKey) => Reflect.get(target, key);
const value = () => ({ hashCode: () => 1, equals: () => true });

const awkward: Record<string, () => object> = {
  "a revoked proxy": revoked,
  "a strict proxy": () => new Proxy(new URIError(), { get: refuse as never, has: refuse as never }),
  "a remote-call proxy": () => new Proxy(() => {}, { get: () => refuse, has: () => true }),
  "an object with getters": () =>
    Object.defineProperties(new URIError(), { hashCode: { get: refuse }, equals: { get: refuse } }),
  "a bare proxy of a date": () => new Proxy(new Date(0), {}),
  "a bare proxy of a regular expression": () => new Proxy(/a/, {}),
  "a bare proxy of a map": () => new Proxy(new Map([[1, 2]]), {}),
  "a bare proxy of a set": () => new Proxy(new Set(), {}),
  "a bare proxy of a typed array": () => new Proxy(new Uint8Array(1), {}),
  "a proxy of a map whose size alone works": () => new Proxy(new Map(), { get: readFromTarget }),
  "an heir of a date": () => Object.create(new Date(0)),
};
for (const Class of [Array, Date, RegExp, Map, Set, Uint8Array]) {
  awkward[`an object with the prototype of ${Class.name}`] = () => Object.create(Class.prototype);
}

/** A proxy whose methods work, as those of frameworks do, apart from the one named `broken`. */
function working<T extends object>(target: T, broken?: string): T {
  return new Proxy(target, {
    get(target, key) {
      const member = readFromTarget(target, key);
      return typeof member === "function" && key !== broken ? member.bind(target) : member;
    },
  });
}

for (const equality of [undefined, structural]) {
  describe(`WeakKeyMap ${equality ? "by structure" : "by default"}`, () => {
    for (const [name, make] of Object.entries(awkward)) {
      it(`takes ${name} by identity`, () => {
        const key = make(), map = new WeakKeyMap([[key, 1]], { equality });
        assertEquals([map.get(key), map.has(make()), map.delete(key)], [1, false, true]);
      });
    }

    it("takes a weak proxy by identity, alive or dead", async () => {
      const map = new WeakKeyMap<object, string>(null, { equality }), other = value();
      const proxies: object[] = [];
      await collected(garbage(() => {
        const target = value();
        proxies.push(weakProxy(target));
        map.set(proxies[0], "proxy").set(other, "other");
        return target;
      }));
      assertEquals([map.get(value()), map.get(proxies[0])], ["other", "proxy"]);
      assert(structural.equals([proxies[0]], [proxies[0]]));
      keep(other);
    });

    it("finds other keys after a stored one was revoked", () => {
      const make = (id: number) => ({
        id,
        hashCode: () => 1,
        equals: (other: { id: number }) => other.id === id,
      });
      const first = make(1), { proxy, revoke } = Proxy.revocable(make(2), {});
      const map = new WeakKeyMap([[first, 1], [proxy, 2]], { equality });
      revoke();
      assertEquals([map.get(make(1)), map.get(proxy)], [1, 2]);
      keep(first);
    });
  });
}

describe("structural, inside a key,", () => {
  for (const [name, make] of Object.entries(awkward)) {
    it(`takes ${name} by identity`, () => {
      const places = [
        (part: object) => ({ part }),
        (part: object) => new Set([part]),
        (part: object) => new Map([[part, part]]),
        (part: object) => ring([part]),
      ];
      for (const place of places) {
        const part = make();
        assertSame(place(part), place(part));
        assertDifferent(place(part), place(make()));
      }
    });
  }

  it("takes a proxy whose methods work by its content", () => {
    const makers = [
      (id: number) => new Date(id),
      (id: number) => new RegExp(`${id}`),
      (id: number) => new Map([["id", [id]]]),
      (id: number) => new Set([[id]]),
    ];
    for (const make of makers) {
      assertSame([working(make(1))], [make(1)]);
      assertSame(ring([working(make(1))]), ring([make(1)]));
      assertDifferent([working(make(1))], [working(make(2))]);
    }
  });

  it("takes a proxy of a map by identity if any method that it needs fails", () => {
    for (const method of ["keys", "values"]) {
      assertDifferent([working(new Map([[1, 2]]), method)], [new Map([[1, 2]])]);
    }
  });
});
