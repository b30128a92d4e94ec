/**
 * Weak references that are hard to get wrong: resources that are closed even if they are forgotten,
 * a DOWN message when a handle is gone, weak collections that can be iterated and counted, caches
 * whose memory stays bounded, proxies that keep nothing alive, and tests that tell why an object is
 * still alive.
 *
 * @example Clean up after a handle, whether it is released or forgotten
 * ```ts
 * import { weakRef } from "@weak/ref";
 * import { assertEquals } from "@std/assert";
 *
 * const closed: number[] = [];
 * {
 *   using _handle = weakRef((down) => closed.push(down.data), { data: 7 }).strong;
 * }
 * assertEquals(closed, [7]);
 * ```
 *
 * @module
 */

export { weakRef } from "./src/down/weak_ref.ts";
export { monitor } from "./src/down/monitor.ts";
export { adopt } from "./src/down/threads/adopt.ts";
export { isDown } from "./src/down/is_down.ts";
export type { Down, Monitor, MonitorOptions, Owner, StrongRef, Ticket } from "./src/down/types.ts";

export { Cleaner } from "./src/resources/cleaner.ts";
export type { CleanerOptions, OpenOptions, OwnOptions, Resource } from "./src/resources/types.ts";

export { WeakSet } from "./src/collections/weak_set.ts";
export type { SetLike } from "./src/collections/set_like.ts";
export { WeakKeyMap } from "./src/collections/weak_key_map.ts";
export type { WeakKeyMapOptions } from "./src/collections/weak_key_map.ts";
export { WeakValueMap } from "./src/collections/weak_value_map.ts";

export { WeakCache } from "./src/caches/weak_cache.ts";
export type { GetOrLoadOptions, WeakCacheOptions } from "./src/caches/weak_cache.ts";
export { weakMemo } from "./src/caches/weak_memo.ts";
export type { Memoized, WeakMemoOptions } from "./src/caches/weak_memo.ts";
export { interner } from "./src/caches/interner.ts";

export type { Equality } from "./src/equality/equality.ts";
export { structural } from "./src/equality/structural.ts";

export { isAlive, retarget, unwrap, weakProxy } from "./src/proxy/weak_proxy.ts";
export { weakMethod } from "./src/proxy/weak_method.ts";
export { RefError } from "./src/internal/ref_error.ts";

export { capabilities } from "./src/runtime/capabilities.ts";

export { collectUntil } from "./src/leaks/collect_until.ts";
export { assertCollected, whyAlive } from "./src/leaks/why_alive.ts";
