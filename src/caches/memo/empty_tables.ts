// Removes a table from the tree of object_calls.ts when it has become empty.
//
// A `WeakMap` cannot tell that it is empty. So all entries of such a table hold one object, the
// sentinel, which is therefore garbage collected when the last entry is gone.
//
//   RemovableTable ── argument ──▶ MemoEntry ──▶ sentinel
//         └──▶ SentinelRef ┄┄┄┄┄┄┄┄┄┄┄┄┄┄┄┄┄┄┄┄┄┄┄┄▶┘
import { Ref } from "../../collections/ref.ts";
import type { MemoEntry } from "./entry.ts";
import { RefSet } from "./ref_set.ts";

/** Maps one argument to the table for the next, or the last argument to the entry. */
export type Table = WeakMap<WeakKey, Table | MemoEntry>;

export class RemovableTable extends WeakMap<WeakKey, Table | MemoEntry> {
  /** How many sentinels this table and those below it have. It is removed at 0. */
  sentinelCount = 0;
  /** Its newest sentinel, if it is a table of entries. */
  sentinel: SentinelRef | undefined = undefined;
}

/** A weak reference to a sentinel, with the keys that lead from the root to its table. */
class SentinelRef extends Ref<object> {
  readonly path: WeakRef<WeakKey>[];

  constructor(sentinel: object, keys: WeakKey[]) {
    super(sentinel);
    this.path = keys.map((key) => new WeakRef(key));
  }
}

export class EmptyTables extends RefSet<SentinelRef> {
  readonly #roots: readonly unknown[];

  /** `roots` has the root table for each number of arguments. */
  constructor(roots: readonly unknown[]) {
    super();
    this.#roots = roots;
  }

  /** Returns the object that the entry for `args`, which goes into `table`, must hold. */
  sentinelOf(table: RemovableTable, args: WeakKey[]): object {
    const known = table.sentinel?.deref();
    if (known) return known;
    const sentinel = {};
    const keys = args.slice(0, -1);
    let next = this.#roots[args.length] as Table;
    for (const key of keys) {
      next = next.get(key) as Table;
      if (next instanceof RemovableTable) next.sentinelCount++;
    }
    table.sentinel = new SentinelRef(sentinel, keys);
    this.refs.add(table.sentinel);
    this.watch(sentinel, table.sentinel);
    return sentinel;
  }

  /** Removes the first table on the path that has no sentinel left. */
  protected onRemoved({ path }: SentinelRef): void {
    let table = this.#roots[path.length + 1] as Table;
    for (const ref of path) {
      const key = ref.deref();
      if (key === undefined) return; // The rest of the path was collected with this key.
      const next = table.get(key) as Table;
      if (next instanceof RemovableTable && --next.sentinelCount === 0) {
        return void table.delete(key);
      }
      table = next;
    }
  }
}
