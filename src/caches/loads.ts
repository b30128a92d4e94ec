// The loads that `WeakCache.getOrLoad` has under way. A key has at most one current load, which new
// callers share and whose value will be stored. A write to the key overrules that load: the load
// keeps running for the callers that already wait for it, but its value is not stored. A load that
// all its callers have given up is abandoned. If its loader has taken the signal, that is aborted,
// and the load is no longer current.
import { ValueTable } from "../collections/value_table.ts";
import { isWeakKey, show } from "../internal/checks.ts";
import { onAbort, reasonOf } from "../internal/signals.ts";
import { canShareTimers, nextRealTurn } from "../runtime/clock.ts";

type Loaded<V> = V | null | undefined;
export type Loader<K, V> = (key: K) => Loaded<V> | PromiseLike<Loaded<V>>;
/** The loader of a call that has the option `signal`. */
export type AbortableLoader<K, V> = (
  key: K,
  context: { signal: AbortSignal },
) => Loaded<V> | PromiseLike<Loaded<V>>;

const OPTIONAL_ADVICE =
  "if there may be no such value, write getOrLoad(key, load, { optional: true })";

/**
 * A box that the overruled loads of one key share. If `getOrInsert` or `getOrInsertComputed` stores
 * a value while they run, it is put here too, so that their callers get it.
 */
interface Inserted<V> {
  value: V | undefined;
}

function loadError(cause: string): TypeError {
  return new TypeError(`Cannot load a value for WeakCache: ${cause}`);
}

/** The promise that `getOrLoad` has returned, to one caller or to several that have no signal. */
export class LoadWaiter<V> {
  resolve!: (value: V | undefined) => void;
  reject!: (error: unknown) => void;
  readonly promise = new Promise<V | undefined>((resolve, reject) => {
    this.resolve = resolve;
    this.reject = reject;
  });
  /** Removes its listener from the caller's signal. It is `undefined` if there is no signal. */
  stopListening: (() => void) | undefined;
  readonly isOptional: boolean;

  constructor(isOptional: boolean) {
    this.isOptional = isOptional;
  }
}

/** One run of a loader, with the callers that wait for it. */
export class Load<V extends WeakKey> {
  /**
   * Whether the key's former value was garbage collected. If so, and this load stores nothing,
   * `onCollected` is called for the key when the load ends.
   */
  replacesCollectedValue = false;
  /** Set when the load is overruled. */
  inserted: Inserted<V> | undefined;
  #onAbandoned: ((reason: unknown) => void) | undefined;
  /** Set while every caller has given up and the loader still runs. */
  #abandoned: { reason: unknown } | undefined;
  readonly #waiters = new Set<LoadWaiter<V>>();
  /** The waiters that the callers without a signal share: without `optional`, and with it. */
  readonly #shared: (LoadWaiter<V> | undefined)[] = [undefined, undefined];

  /**
   * Adds a caller. Callers with different options may share a load, and each gets what it asked.
   */
  join(isOptional: boolean, signal: AbortSignal | undefined): Promise<V | undefined> {
    const waiter = signal
      ? new LoadWaiter<V>(isOptional)
      : this.#shared[Number(isOptional)] ??= new LoadWaiter(isOptional);
    if (signal) {
      waiter.stopListening = onAbort(signal, () => this.#giveUp(waiter, reasonOf(signal)));
    }
    this.#waiters.add(waiter);
    this.#abandoned = undefined;
    return waiter.promise;
  }

  /**
   * Calls `callback` once every caller has given up, which may be so already. It gets the reason of
   * the last one's signal.
   */
  whenAbandoned(callback: (reason: unknown) => void): void {
    this.#onAbandoned = callback;
    if (this.#abandoned) callback(this.#abandoned.reason);
  }

  resolve(value: Loaded<V>): void {
    this.#abandoned = undefined;
    for (const waiter of this.#waiters) {
      this.#remove(waiter);
      if (value || waiter.isOptional) waiter.resolve(value ?? undefined);
      else waiter.reject(loadError(`the loader gave ${value}; ${OPTIONAL_ADVICE}`));
    }
  }

  reject(error: unknown): void {
    this.#abandoned = undefined;
    for (const waiter of this.#waiters) {
      this.#remove(waiter);
      waiter.reject(error);
    }
  }

  /** Throws if the loader has returned a promise for this very load, which could never settle. */
  checkNotAwaiting(loading: unknown): void {
    for (const { promise } of this.#waiters) {
      if (promise !== loading) continue;
      // This promise is about to reject. If only the loader has it, that would be an unhandled
      // rejection.
      promise.catch(() => {});
      throw loadError("the loader waits for its own key");
    }
  }

  /** Returns what the callers get, now that the loader has given `loaded`. */
  choose(loaded: Loaded<V>): Loaded<V> {
    if (loaded !== undefined && loaded !== null && !isWeakKey(loaded)) {
      throw loadError(`the loader gave ${show(loaded)}, which cannot be held weakly`);
    }
    return this.inserted?.value ?? loaded;
  }

  #remove(waiter: LoadWaiter<V>): boolean {
    waiter.stopListening?.();
    return this.#waiters.delete(waiter);
  }

  #giveUp(waiter: LoadWaiter<V>, reason: unknown): void {
    if (!this.#remove(waiter)) return;
    waiter.reject(reason);
    if (this.#waiters.size > 0) return;
    this.#abandoned = { reason };
    this.#onAbandoned?.(reason);
  }
}

/** The loads of one cache, by key. */
export class Loads<K, V extends WeakKey> {
  readonly #current = new Map<K, Load<V>>();
  /**
   * For each key, the box that its overruled loads share. The table holds the boxes weakly, so a
   * load that never settles leaves nothing here once it is collected.
   */
  #overruled: ValueTable<K, Inserted<V>> | undefined;

  current(key: K): Load<V> | undefined {
    return this.#current.get(key);
  }

  add(key: K, load: Load<V>): void {
    this.#current.set(key, load);
  }

  /** Takes out a load that has ended, and tells whether it was still the current one. */
  finish(key: K, load: Load<V>): boolean {
    return this.#current.get(key) === load && this.#current.delete(key);
  }

  /** Makes sure that the current load of `key`, if there is one, will not store its value. */
  overrule(key: K): void {
    const load = this.#current.size > 0 ? this.#current.get(key) : undefined;
    if (load === undefined) return;
    this.#current.delete(key);
    this.#overruled ??= new ValueTable();
    load.inserted = this.#overruled.getOrInsert(key, { value: undefined });
  }

  overruleAll(): void {
    for (const key of this.#current.keys()) this.overrule(key);
  }

  /** Makes the overruled loads of `key` resolve with `value` instead of what they load. */
  offer(key: K, value: V): void {
    const inserted = this.#overruled?.get(key);
    if (inserted === undefined) return;
    inserted.value = value;
    this.#overruled!.delete(key);
  }
}

/**
 * How many steps may run between two pauses. With fewer, the pauses would slow the work down, and
 * with more, the work would hold more memory.
 */
const STEPS_IN_A_TURN = 500;

/**
 * Makes async work return to the event loop now and then, even if it does no I/O.
 *
 * Microtasks do not end a turn of the event loop. Until it ends, every `WeakRef` that was made in
 * it keeps its target alive, and no finalizer runs.
 */
export class TurnPacer {
  #steps = 0;
  #pause: Promise<void> | undefined;

  /**
   * Counts one step, and returns a promise if the caller must wait before it goes on. Once one
   * caller waits, all others do too, since any of them could keep the turn from ending.
   */
  step(): Promise<void> | undefined {
    this.#steps++;
    if (this.#steps <= STEPS_IN_A_TURN) return undefined;
    if (!canShareTimers()) return this.#endTurn();
    return this.#pause ??= this.#endTurn();
  }

  async #endTurn(): Promise<void> {
    try {
      await nextRealTurn();
    } catch {
      // The runtime offers no way to wait here. The work is still right, and only takes more
      // memory.
    }
    this.#steps = 0;
    this.#pause = undefined;
  }
}
