// The calls whose arguments are all objects: one tree of `WeakMap`s for each number of arguments.
//
//   roots[3] ── a ──▶ Table ── b ──▶ Table ── c ──▶ MemoEntry ──▶ guard
//                                      └──▶ Lease ┄┄┄┄┄┄┄┄┄┄┄┄┄┄┄┄┄▶┘
//
// When `c` dies, its entry goes, but the table for `a` and `b` would stay for as long as they live,
// and there can be one for every pair of live objects. A `WeakMap` cannot tell that it is empty. So
// all entries of such a table hold one guard object, and a lease removes the table when the guard
// has been collected.
//
// The tables that are made for the first call with some first argument have no lease, and stay
// while their keys live. That is at most one path for each live object. In return, the common calls
// make no `WeakRef`, which would be slow and would pin the arguments until the end of the job.
import { Reaper } from "../../collections/reaper.ts";
import { Ref } from "../../collections/ref.ts";
import { MemoEntry } from "./entry.ts";

/** Maps one argument to the table for the next, or the last argument to the entry. */
export class Table extends WeakMap<WeakKey, Table | MemoEntry> {
  /** How many leases lead through this table, plus one if it is to stay without any. */
  holds = 0;
  /** The newest lease on this table, if it holds entries and is to be removed when they are gone. */
  lease: Lease | undefined = undefined;
}

class GuardedMemoEntry extends MemoEntry {
  readonly guard: object;

  constructor(result: unknown, guard: object) {
    super(result);
    this.guard = guard;
  }
}

/** A weak reference to the guard of a table, with the way from the root to that table. */
class Lease extends Ref<object> {
  readonly path: WeakRef<WeakKey>[];

  constructor(guard: object, path: WeakRef<WeakKey>[]) {
    super(guard);
    this.path = path;
  }
}

export class ObjectCalls extends Reaper<Lease> {
  /** By the number of arguments. The call with none has its entry here. */
  readonly roots: (Table | MemoEntry | undefined)[] = [undefined, undefined, undefined, undefined];
  readonly #leases = new Set<Lease>();

  get size(): number {
    return this.#leases.size;
  }

  /** Tells whether this call would go below a first argument that an earlier call has used. */
  wouldBranch(args: WeakKey[]): boolean {
    return args.length > 1 && (this.roots[args.length] as Table | undefined)?.has(args[0]) === true;
  }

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
      entry = new GuardedMemoEntry(entry.result, table.lease?.deref() ?? this.#lease(args));
    }
    table.set(args[last], entry);
  }

  /** Removes the entry of a call, and tells whether it would have been a hit. */
  delete(args: WeakKey[]): boolean {
    let table: Table | undefined;
    let found = this.roots[args.length];
    for (let i = 0; found !== undefined && i < args.length; i++) {
      table = found as Table;
      found = table.get(args[i]);
    }
    if (found === undefined) return false;
    if (table) table.delete(args[args.length - 1]);
    else this.roots[0] = undefined;
    return (found as MemoEntry).isValid;
  }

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
