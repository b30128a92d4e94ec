// The objects by which an answer recognises this library in a snapshot. A minifier renames classes
// and `#private` fields, so a class is recognised by the identity of its prototype, and a field by
// a sample value that we put in it. The tools are handed this, so that they import no feature.
import { Load, LoadWaiter } from "../caches/loads.ts";
import { Dependency } from "../caches/memo/dependencies.ts";
import { MemoStore } from "../caches/memo/store.ts";
import { TrieNode } from "../caches/memo/primitive_calls.ts";
import { WeakCache } from "../caches/weak_cache.ts";
import { KeyTable } from "../collections/key_table.ts";
import { KeyedRef, ValueTable } from "../collections/value_table.ts";
import { WeakKeyMap } from "../collections/weak_key_map.ts";
import { WeakSet } from "../collections/weak_set.ts";
import { WeakValueMap } from "../collections/weak_value_map.ts";
import { monitor } from "../down/monitor.ts";
import { Outcome } from "../down/outcome.ts";
import { StrongRef } from "../down/strong_ref.ts";
import { Watch } from "../down/watch.ts";
import { Cleaner } from "../resources/cleaner.ts";
import { CleanerState } from "../resources/cleaner_state.ts";
import { ResourceLifetime } from "../resources/lifetime.ts";
import { Opening } from "../resources/opening.ts";
import { Resource } from "../resources/resource.ts";
import { Capacity } from "../resources/capacity.ts";
import type { OwnClass, OwnField } from "../heap/graph/landmarks.ts";

// deno-fmt-ignore
const CLASSES: Record<Exclude<OwnClass, "Monitor">, { prototype: object }> = {
  Capacity, Cleaner, CleanerState, Dependency, KeyedRef, KeyTable, Load, LoadWaiter, MemoStore,
  Opening, Outcome, Resource, ResourceLifetime, StrongRef, TrieNode, ValueTable, Watch, WeakCache,
  WeakKeyMap, WeakSet, WeakValueMap,
};

function doNothing(): void {}

export type WithOwnObjects = typeof withOwnObjects;

/** Calls `work` with the prototypes and the samples, by name, while the samples are stored. */
export function withOwnObjects<T>(work: (objects: Record<string, object>) => T): T {
  const samples = { owner: doNothing.bind(null), data: {}, value: {} } satisfies Record<
    OwnField,
    object
  >;
  const weak = monitor(samples, samples.owner, { data: samples.data });
  const resource = new Cleaner({ close: doNothing }).own(samples.value);
  const prototypes = Object.entries(CLASSES).map(([name, type]) => [name, type.prototype]);
  try {
    return work({
      ...Object.fromEntries(prototypes),
      Monitor: Object.getPrototypeOf(weak),
      ...samples,
    });
  } finally {
    weak.cancel();
    resource.release();
  }
}
