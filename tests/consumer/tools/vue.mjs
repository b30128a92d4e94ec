import assert from "node:assert/strict";
import { computed, reactive, readonly, ref } from "vue";
import { Cleaner, WeakCache } from "@weak/ref";
import { isAlive, monitor, WeakKeyMap, weakProxy, weakRef, WeakSet, WeakValueMap } from "@weak/ref";

const a = { id: 1 }, b = { id: 2 };

for (const wrap of [(value) => ref(value).value, (value) => reactive({ value }).value]) {
  const { strong, weak } = wrap(weakRef(undefined, { data: 7 }));
  assert.equal(strong.id, weak.id);
  strong.release();
  assert.deepEqual([weak.active, weak.signal.aborted, (await weak.down).data], [false, true, 7]);
  assert(wrap(monitor(a)).cancel());
  assert(isAlive(wrap(weakProxy(a))));

  const closed = [];
  const cleaner = wrap(new Cleaner({ close: (value) => closed.push(value) }));
  const parent = wrap(cleaner.own(a));
  assert.equal(wrap(await cleaner.open(() => b, wrap({ parent }))).value, b);
  parent.release();
  assert(closed[0] === b && closed[1] === a && cleaner.used === 0);

  const cache = wrap(new WeakCache({ keep: 1 }));
  assert.deepEqual([await cache.getOrLoad(1, () => a), cache.prune().size], [a, 1]);

  const set = wrap(new WeakSet([a]));
  assert.equal(set.prune().size, 1);
  assert.deepEqual([set.union(new Set([b])).size, set.isSubsetOf(set)], [2, true]);
  for (const map of [wrap(new WeakKeyMap([[a, b]])), wrap(new WeakValueMap([[a, b]]))]) {
    assert.deepEqual([map.get(a), map.set(b, a).prune().size, [...map.keys()]], [b, 2, [a, b]]);
    assert.deepEqual([...wrap(map.values())], [b, a]);
  }
}
assert.equal(readonly(new WeakSet([a])).prune().size, 1);

const set = reactive(new WeakSet([a]));
const ids = computed(() => set.toArray().map(({ id }) => id));
assert.deepEqual(ids.value, [1]);
set.merge([b]);
assert.deepEqual(ids.value, [1, 2]);
set.replace([b]);
assert.deepEqual(ids.value, [2]);
console.log("done");
