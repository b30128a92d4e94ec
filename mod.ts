/**
 * Weak references that are hard to get wrong, for Deno, Node, Bun and browsers.
 *
 * {@linkcode weakRef} cleans up after an object that was closed or forgotten,
 * {@linkcode WeakKeyMap} finds data by an equal key, and {@linkcode WeakSet} can be iterated. There
 * are no dependencies, and no permission is needed except to reach a file or a process that you
 * name.
 *
 * ```ts
 * import { type Down, type StrongRef, structural, WeakKeyMap, weakRef, WeakSet } from "@weak/ref";
 *
 * const free = (down: Down<number>) => console.log(`free ${down.data}: ${down.reason}`);
 * class Buf {
 *   // `free` runs once: when this is released, or collected with a forgotten Buf.
 *   #handle: StrongRef;
 *   constructor(pointer: number) {
 *     this.#handle = weakRef(free, { data: pointer }).strong;
 *   }
 *   close() {
 *     this.#handle.release();
 *   }
 * }
 * new Buf(4096).close(); // free 4096: released
 *
 * const plans = new WeakKeyMap(null, { equality: structural });
 * const query = { table: "users", where: { age: 30 } };
 * plans.set(query, "index scan"); // The entry goes when `query` does.
 * console.log(plans.get({ where: { age: 30 }, table: "users" })); // index scan
 *
 * const sidebar = { name: "sidebar" };
 * const views = new WeakSet([sidebar]); // A view leaves the set when it is collected.
 * for (const view of views) console.log(view.name); // sidebar
 * ```
 *
 * The built-in `WeakRef` lets you read an object while it lives; `weakRef` makes a handle, and
 * tells you when that is gone. Its callback is held strongly, so it must not reach the handle:
 * `#handle = weakRef(() => free(this.#pointer)).strong` holds `this`, and a forgotten `Buf` is then
 * never freed. Declare the callback outside the class and give it `data`, as above.
 *
 * ## What is here
 *
 * - **DOWN messages.** {@linkcode weakRef} makes a handle, a small object to keep for as long as
 *   you need something. It sends you one message, called DOWN, when the handle is released or
 *   garbage collected. {@linkcode monitor} watches an object that you already have, and
 *   {@linkcode adopt} receives a handle in another thread.
 * - **Collections.** {@linkcode WeakSet}, {@linkcode WeakKeyMap} and {@linkcode WeakValueMap} can
 *   be iterated and counted like `Set` and `Map`. With {@linkcode structural}, a `WeakKeyMap`
 *   compares its keys by content.
 * - **Resources.** {@linkcode Cleaner} closes files, connections and the like even if they are
 *   forgotten, and can limit how many are open.
 * - **Caches.** {@linkcode WeakCache} keeps the values that are in use or were used recently,
 *   {@linkcode weakMemo} remembers results without keeping the arguments alive, and
 *   {@linkcode interner} maps equal values to one object.
 * - **Proxies.** {@linkcode weakProxy} stands in for an object, and {@linkcode weakMethod} makes an
 *   event listener, without keeping the object alive.
 * - **Leak tests.** {@linkcode assertNoLeak} fails if repeating an action leaves objects behind.
 *   {@linkcode assertCollected} checks one object, and {@linkcode whyAlive} says what still holds
 *   it. All three can look into a browser page. {@linkcode whatGrew} compares the heap snapshot
 *   files of a production server.
 *
 * ## What is not promised
 *
 * - The engine decides when to collect garbage. That may be much later, or never before the program
 *   ends, so release what you can yourself and treat garbage collection as the safety net.
 * - A cleanup callback and its data are held strongly. If they refer to the object that they wait
 *   for, it is never collected.
 * - Some runtimes lack `FinalizationRegistry` or `WeakRef`. {@linkcode capabilities} tells you what
 *   this one has.
 *
 * @module
 */

export { weakRef } from "./src/down/weak_ref.ts";
export { monitor } from "./src/down/monitor.ts";
export { adopt } from "./src/down/threads/adopt.ts";
export { isDown } from "./src/down/is_down.ts";
export type { Down, Monitor, MonitorOptions, Owner, StrongRef, Ticket } from "./src/down/types.ts";

export { Cleaner } from "./src/resources/cleaner.ts";
export type {
  CleanerOptions,
  CleanerStats,
  DrainOptions,
  OpenOptions,
  OwnOptions,
  Resource,
} from "./src/resources/types.ts";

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

export { capabilities } from "./src/runtime/features.ts";

export { collectUntil } from "./src/leaks/collect_until.ts";
export type { CollectUntilOptions } from "./src/leaks/collect_until.ts";
export { assertCollected } from "./src/leaks/assert_collected.ts";
export type { AssertCollectedOptions } from "./src/leaks/assert_collected.ts";
export { whyAlive } from "./src/leaks/why_alive.ts";
export { assertNoLeak } from "./src/leaks/assert_no_leak.ts";
export type { AssertNoLeakOptions } from "./src/leaks/assert_no_leak.ts";
export type { HeapOptions, Ignored } from "./src/leaks/options.ts";
export type { BrowserPage } from "./src/leaks/browser_page.ts";
export { whatGrew } from "./src/leaks/what_grew.ts";
export type { WhatGrewOptions } from "./src/leaks/what_grew.ts";
export type { Snapshot } from "./src/leaks/sources/saved_snapshots.ts";
