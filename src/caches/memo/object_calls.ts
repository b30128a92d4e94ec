// Stores the memoized calls whose arguments are all objects, in one tree of `WeakMap`s for each
// number of arguments. This is the call `f(a, b, c)`, where ┄┄▶ is a weak reference:
//
//   roots[3] ── a ──▶ Table ── b ──▶ Table ── c ──▶ MemoEntry ──▶ guard
//                                      └──▶ Lease ┄┄┄┄┄┄┄┄┄┄┄┄┄┄┄┄┄▶┘
//
// When `c` dies, its entry goes, but the table for `a` and `b` would stay for as long as they live,
// and there can be one for every pair of live objects. A `WeakMap` cannot tell that it is empty. So
// all entries of such a table hold one guard object, which is therefore collected when the last
// entry is gone. A lease is a weak reference to the guard, and removes the table when that happens.
//
// The tables that are made for the first call with a given first argument are its "first path".
// They have no lease, and stay while their keys live. That wastes at most one path for each live
// object. In return, the common calls make no `WeakRef`. Making one would be slow, and would keep
// the arguments alive until the program returns to the event loop.
import { WeakStore } from "../../collections/weak_store.ts";
import { Ref } from "../../collections/ref.ts";
import type { MemoEntry } from "./entry.ts";

/** Maps one argument to the table for the next, or the last argument to the entry. */
export class Table extends WeakMap<WeakKey, Table | MemoEntry> {
  /** How many leases lead through this table, plus one if it is on a first path. */
  holds = 0;
  /**
   * The newest lease on this table, if it holds entries and is to be removed when they are gone.
   */
  lease: Lease | undefined = undefined;
}

/** A weak reference to the guard of a table, with the keys that lead from the root to it. */
class Lease extends Ref<object> {
  readonly path: WeakRef<WeakKey>[];

  constructor(guard: object, path: WeakRef<WeakKey>[]) {
    super(guard);
    this.path = path;
  }
}

/** Stores the calls. As a `WeakStore`, it reclaims each lease whose guard has been collected. */
export class ObjectCalls extends WeakStore<Lease> {
  /** The root table for each number of arguments. Index 0 has the entry of the call with none. */
  readonly roots: (Table | MemoEntry | undefined)[] = [undefined, undefined, undefined, undefined];
  readonly #leases = new Set<Lease>();

  get size(): number {
    return this.#leases.size;
  }

  /** Tells whether an earlier call with as many arguments, two or more, had this first argument. */
  knowsFirstArgument(args: WeakKey[]): boolean {
    return args.length > 1 && (this.roots[args.length] as Table | undefined)?.has(args[0]) === true;
  }

  /** Tells whether the table for the entry of this call exists, and is on a first path. */
  hasTableWithoutLease(args: WeakKey[]): boolean {
    const table = this.#tableFor(args);
    return table !== undefined && table.lease === undefined;
  }

  /** Stores the entry of a call. A table that has a lease gets a copy, which holds its guard. */
  set(args: WeakKey[], entry: MemoEntry): void {
    const last = args.length - 1;
    if (last < 0) {
      this.roots[0] = entry;
      return;
    }
    let table = (this.roots[args.length] ??= new Table()) as Table;
    let isFirstPath = false;
    let isNew = false;
    for (let i = 0; i < last; i++) {
      // A table that was just made is empty, so there is no need to look in it.
      let next = isNew ? undefined : table.get(args[i]) as Table | undefined;
      if (next === undefined) {
        isNew = true;
        if (i === 0) isFirstPath = true;
        next = new Table();
        if (isFirstPath) next.holds = 1;
        table.set(args[i], next);
      }
      table = next;
    }
    if (isNew ? !isFirstPath : table.lease !== undefined) {
      const guard = table.lease?.deref() ?? this.#lease(args);
      entry = { memoizedResult: entry.memoizedResult, isValid: true, guard };
    }
    table.set(args[last], entry);
  }

  /** Removes the entry of a call, and tells whether it would have been a hit. */
  delete(args: WeakKey[]): boolean {
    let entry;
    if (args.length === 0) {
      entry = this.roots[0];
      this.roots[0] = undefined;
    } else {
      const table = this.#tableFor(args);
      entry = table?.get(args[args.length - 1]);
      table?.delete(args[args.length - 1]);
    }
    return entry !== undefined && "isValid" in entry && entry.isValid;
  }

  /** Ends a lease, and removes the first table on its path that nothing else holds. */
  reclaim(lease: Lease): void {
    if (!this.#leases.delete(lease)) return;
    let table = this.roots[lease.path.length + 1] as Table;
    for (const ref of lease.path) {
      const key = ref.deref();
      if (key === undefined) return; // The rest of the path was collected with this key.
      const next = table.get(key) as Table;
      next.holds--;
      if (next.holds === 0) return void table.delete(key);
      table = next;
    }
  }

  protected ids(): Iterable<Lease> {
    return this.#leases;
  }

  protected refOf(lease: Lease): WeakRef<WeakKey> {
    return lease;
  }

  /** Returns the table that is keyed by the last of `args`, which must not be empty. */
  #tableFor(args: WeakKey[]): Table | undefined {
    let table = this.roots[args.length] as Table | undefined;
    for (let i = 0; i < args.length - 1; i++) table = table?.get(args[i]) as Table | undefined;
    return table;
  }

  /** Takes a lease on the table that holds the entry for `args`, and returns its guard. */
  #lease(args: WeakKey[]): object {
    const guard = {};
    const keys = args.slice(0, -1);
    const lease = new Lease(guard, keys.map((key) => new WeakRef(key)));
    let table = this.roots[args.length] as Table;
    for (const key of keys) {
      table = table.get(key) as Table;
      table.holds++;
    }
    table.lease = lease;
    this.#leases.add(lease);
    this.watch(guard, lease);
    return guard;
  }
}
