// Stores the memoized calls whose arguments are all objects, in one tree of `WeakMap`s for each
// number of arguments. This is the call `f(a, b, c)`:
//
//   roots[3] ── a ──▶ table ── b ──▶ table ── c ──▶ MemoEntry
//
// The garbage collector removes whatever lies behind a dead argument. Two things can be left while
// the arguments live: an empty table, and the entry of a promise that has rejected. To remove
// either takes a `WeakRef`, which is slow, and keeps arguments alive until the program returns to
// the event loop. So a call whose first argument is new makes no `WeakRef`, and its tables and
// entry stay while that argument lives. That wastes at most one path for each live object. The
// leftovers of other calls are removed.
import {
  type Counter,
  createEntry,
  type MemoEntry,
  type PromiseListener,
  type PromiseObserver,
} from "./entry.ts";
import { Ref } from "../../collections/weak_store.ts";
import { RefSet } from "./dependencies.ts";

// `EmptyTables` removes a table from the tree when it has become empty.
//
// A `WeakMap` cannot tell that it is empty. So all entries of such a table hold one object, the
// sentinel, which is therefore garbage collected when the last entry is gone.
//
//   RemovableTable ── argument ──▶ MemoEntry ──▶ sentinel
//         └──▶ SentinelRef ┄┄┄┄┄┄┄┄┄┄┄┄┄┄┄┄┄┄┄┄┄┄┄┄▶┘

/** Maps one argument to the table for the next, or the last argument to the entry. */
export type Table = WeakMap<WeakKey, Table | MemoEntry>;

class RemovableTable extends WeakMap<WeakKey, Table | MemoEntry> {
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

class EmptyTables extends RefSet<SentinelRef> {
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

/** How many other calls may also leave the entry of a rejected promise behind. */
const MAX_UNREMOVED_REJECTIONS = 1000;

/** An entry that keeps more than its result alive. */
interface ExtendedEntry extends MemoEntry {
  /** Keeps a removable table in the tree. */
  readonly sentinel: object | undefined;
  /** Set while the result is a pending promise, which holds its listeners only weakly. */
  listener: PromiseListener | undefined;
}

function removeOnRejection(table: Table, key: WeakKey, entry: ExtendedEntry): PromiseListener {
  return (isRejected) => {
    entry.listener = undefined;
    if (isRejected && table.get(key) === entry) table.delete(key);
  };
}

export class ObjectCalls {
  /** The root table for each number of arguments. Index 0 has the entry of the call with none. */
  readonly roots: (Table | MemoEntry | undefined)[] = [undefined, undefined, undefined, undefined];
  #emptyTables: EmptyTables | undefined;
  /** How many of those calls have a promise that is pending or has rejected. */
  readonly #unfulfilled: Counter = { value: 0 };

  /** Stores a result. If it has an `observer`, the call is forgotten when that promise rejects. */
  set(result: unknown, observer: PromiseObserver | undefined, ...args: WeakKey[]): void {
    const last = args.length - 1;
    if (last < 0) {
      this.roots[0] = observer?.entry ?? createEntry(result);
      return;
    }
    let table = (this.roots[args.length] ??= new WeakMap()) as Table;
    const isNewFirstArgument = last === 0 || !table.has(args[0]);
    for (let i = 0; i < last; i++) {
      let next = isNewFirstArgument ? undefined : table.get(args[i]) as Table | undefined;
      if (!next) {
        table.set(args[i], next = isNewFirstArgument ? new WeakMap() : new RemovableTable());
      }
      table = next;
    }
    const entry = isNewFirstArgument
      ? observer?.entry ?? createEntry(result)
      : this.#laterEntry(table, args, result, observer);
    table.set(args[last], entry);
  }

  /** Removes the entry of a call, and tells whether it would have been a hit. */
  delete(args: WeakKey[]): boolean {
    let table: Table | undefined;
    let found = this.roots[args.length];
    for (const argument of args) {
      table = found as Table | undefined;
      found = table?.get(argument);
    }
    if (args.length === 0) this.roots[0] = undefined;
    else table?.delete(args[args.length - 1]);
    return found !== undefined && (found as MemoEntry).isValid;
  }

  /** Makes the entry, in `table`, of a call whose first argument is not new. */
  #laterEntry(
    table: Table,
    args: WeakKey[],
    result: unknown,
    observer?: PromiseObserver,
  ): MemoEntry {
    let sentinel;
    if (table instanceof RemovableTable) {
      this.#emptyTables ??= new EmptyTables(this.roots);
      sentinel = this.#emptyTables.sentinelOf(table, args);
    } else if (!observer) {
      return createEntry(result);
    } else if (
      this.#unfulfilled.value < MAX_UNREMOVED_REJECTIONS &&
      observer.tryCountUntilFulfilled(this.#unfulfilled)
    ) {
      // This spares the `WeakRef` of a listener, with which a loop that awaits such calls and does
      // no I/O would hold all of its arguments.
      return observer.entry;
    }
    const entry: ExtendedEntry = {
      memoizedResult: result,
      isValid: true,
      sentinel,
      listener: undefined,
    };
    observer?.addListener(entry.listener = removeOnRejection(table, args[args.length - 1], entry));
    return entry;
  }
}
