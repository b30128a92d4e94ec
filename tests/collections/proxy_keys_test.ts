import { describe, it } from "node:test";
import { assert, assertEquals } from "@std/assert";
import { structural, WeakKeyMap, weakProxy } from "@weak/ref";
import { collected, garbage, keep } from "../support/gc.ts";

function revoked(): object {
  const { proxy, revoke } = Proxy.revocable({}, {});
  revoke();
  return proxy;
}

const refuse = () => assert(false, "a trap or getter was run");
const value = () => ({ hashCode: () => 1, equals: () => true });

const awkward: Record<string, () => object> = {
  "a revoked proxy": revoked,
  "a strict proxy": () => new Proxy(new URIError(), { get: refuse as never, has: refuse as never }),
  "a remote-call proxy": () => new Proxy(() => {}, { get: () => refuse, has: () => true }),
  "an object with getters": () =>
    Object.defineProperties(new URIError(), { hashCode: { get: refuse }, equals: { get: refuse } }),
};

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
