// An app for Vite and Babel. It has a private method beside our WeakSet, since Babel lowers such a
// method with `new WeakSet()`.
import { structural, WeakKeyMap, weakMethod, weakRef, WeakSet, WeakValueMap } from "@weak/ref";
import { WeakCache, weakMemo } from "@weak/ref";

class Room {
  #guests = new WeakSet();
  #enter(guest) {
    return this.#guests.add(guest).union(new Set([this])).size;
  }
  door() {
    return weakMethod(this, this.#enter);
  }
}

const key = [1], results = [new Room().door()(key)];
results.push(new WeakKeyMap([[key, "equal"]], { equality: structural }).get([1]));
results.push(new Proxy(new WeakValueMap([["a", key]]), {}).size);
results.push(new WeakCache({ keep: 1 }).set(1, key).size, weakMemo((n) => n + 1)(2));
weakRef((down) => results.push(down.reason)).strong.release();
console.log(results.join(" "));
