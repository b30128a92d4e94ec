// Stores the memoized calls that may have to be forgotten while their arguments live. Each has a
// record, a `Call`, which is found through a tree of ordinary `Map`s. A `Map` would keep an object
// argument alive, so the key for one is its lifeline, a weak reference to it (see lifelines.ts).
//
//   Branch ──▶ … ──▶ Call ──▶ WeakMap ── each object argument ──▶ MemoEntry   (while it is held)
//                     ├──▶ the Lifeline ┄┄▶ of each object argument
//                     └──▶ the Lifeline ┄┄▶ of its result                     (once it is evicted)
//
// A call is "held", and keeps its result alive, while it is among the most recently used calls or
// waits for its promise. When it drops out of the recent list it is "evicted". It then holds its
// result only weakly, and lasts for as long as other code keeps that result alive.
//
// A record refers to no argument directly, and to an object result only through those `WeakMap`s.
// So a list that holds the record keeps no argument alive. Whatever ends a call goes through
// `#forget`, which takes the record out of every list.
import { isWeakKey } from "../../internal/checks.ts";
import { LruList, type LruNode } from "../lru_list.ts";
import { Branch, vacate } from "./argument_tree.ts";
import { createEntry, type MemoEntry } from "./entry.ts";
import { type Lifeline, Lifelines } from "./lifelines.ts";
import type { ObjectCalls } from "./object_calls.ts";
import type { PromiseListener, PromiseWatch } from "./promise_watch.ts";

// An evicted call is remembered while its result lives. Without a limit, a function that returns
// the same long-lived objects for more and more different numbers would grow for ever. So each
// result always keeps one evicted call, and any further ones count as surplus. The first limit
// below is for the calls of one result, and the second is for the surplus of all results together.
const CALLS_PER_RESULT = 1000;
const SURPLUS_CALLS = 10_000;

/** An entry, behind one `WeakMap` for each object argument, from the first to the last. */
type Held = MemoEntry | WeakMap<WeakKey, Held>;

class Call implements LruNode<Call> {
  older: Call | undefined = undefined;
  newer: Call | undefined = undefined;
  /** The list that `older` and `newer` belong to. */
  list: LruList<Call> | undefined = undefined;
  /** Its place in the tree, until it is forgotten. */
  branch: Branch<Call> | undefined = undefined;
  /** The lifelines of its object arguments, in their order. */
  readonly objects: Lifeline<Call>[] = [];
  /** Its result, until the call is evicted. */
  held: Held | undefined = undefined;
  /** Its result, once the call is evicted. */
  weakResult: Lifeline<Call> | undefined = undefined;
  /** All the calls that have the same result, while that is a pending promise. */
  waiting: Set<Call> | undefined = undefined;
}

/** Wraps a result so that it can be reached only while all the object arguments live. */
function hold(args: unknown[], result: unknown): Held {
  let held: Held = createEntry(result);
  // A primitive cannot refer to an argument, and so needs no `WeakMap`.
  if (!isWeakKey(result)) return held;
  for (let i = args.length - 1; i >= 0; i--) {
    const argument = args[i];
    if (isWeakKey(argument)) held = new WeakMap<WeakKey, Held>().set(argument, held);
  }
  return held;
}

/** The reverse of `hold`. It skips the primitives among `args`, so they may be left out. */
function entryIn(held: Held, args: unknown[]): MemoEntry {
  for (let i = 0; held instanceof WeakMap; i++) {
    const argument = args[i];
    if (isWeakKey(argument)) held = held.get(argument)!;
  }
  return held;
}

/** Returns the object arguments of a call, unless one has been collected. */
function liveObjects(call: Call): WeakKey[] | undefined {
  const objects = call.objects.map((lifeline) => lifeline.deref());
  return objects.includes(undefined) ? undefined : objects as WeakKey[];
}

function unlist(call: Call): void {
  call.list?.remove(call);
  call.list = undefined;
}

/** Returns the call that had to leave the list to make room, which may be `call` itself. */
function enlist(call: Call, list: LruList<Call>): Call | undefined {
  call.list = list;
  const displaced = list.add(call);
  if (displaced) displaced.list = undefined;
  return displaced;
}

export class TrackedCalls implements PromiseListener {
  readonly #root = new Branch<Call>();
  readonly #recent: LruList<Call>;
  /** The evicted calls whose result was already keeping another evicted call. */
  readonly #surplus = new LruList<Call>(SURPLUS_CALLS);
  readonly #arguments = new Lifelines<Call>((call) => this.#forget(call));
  readonly #results = new Lifelines<Call>((call) => this.#forget(call));
  readonly #byPromise = new WeakMap<WeakKey, Set<Call>>();
  readonly #objectCalls: ObjectCalls;
  /** A pending promise gets this weak reference, so that it cannot keep a cleared store alive. */
  #self: WeakRef<TrackedCalls> | undefined;

  /**
   * A call whose arguments are all objects moves to `objectCalls` when its promise is fulfilled.
   */
  constructor(keep: number, objectCalls: ObjectCalls) {
    this.#recent = new LruList(keep);
    this.#objectCalls = objectCalls;
  }

  /** Returns the entry of a call that is remembered, and counts that as a use. */
  get(args: unknown[]): MemoEntry | undefined {
    const call = this.#find(args);
    if (call === undefined) return undefined;
    if (call.held !== undefined) {
      call.list?.touch(call);
      return entryIn(call.held, args);
    }
    const result = call.weakResult!.deref();
    if (result === undefined) return void this.#forget(call);
    unlist(call);
    this.#detachResult(call);
    const held = call.held = hold(args, result);
    this.#markRecent(call);
    return entryIn(held, args);
  }

  /** Remembers a call that has a primitive argument. */
  addRecent(args: unknown[], result: unknown, watch: PromiseWatch | undefined): void {
    const call = this.#add(args, result);
    if (watch) this.#awaitPromise(call, result as WeakKey, watch);
    this.#markRecent(call);
  }

  /**
   * Remembers a call whose arguments are all objects, until its promise settles. Such a call is
   * never evicted.
   */
  addPending(args: WeakKey[], promise: unknown, watch: PromiseWatch): void {
    this.#awaitPromise(this.#add(args, promise), promise as WeakKey, watch);
  }

  /** Forgets a call, and tells whether it would have been a hit. */
  delete(args: unknown[]): boolean {
    const call = this.#find(args);
    if (call === undefined) return false;
    const wasLive = call.held !== undefined || call.weakResult!.deref() !== undefined;
    this.#forget(call);
    return wasLive;
  }

  /**
   * If the promise has rejected, forgets the calls that returned it. If it was fulfilled, moves
   * those whose arguments are all objects to `ObjectCalls`.
   */
  onSettled(promise: WeakKey, isRejected: boolean): void {
    const calls = this.#byPromise.get(promise)!;
    this.#byPromise.delete(promise);
    for (const call of calls) {
      call.waiting = undefined;
      // A call with a primitive is always either in the recent list or evicted.
      const isOfObjectsAlone = call.held !== undefined && call.list === undefined;
      if (!isRejected && isOfObjectsAlone) {
        const args = liveObjects(call);
        if (args) this.#objectCalls.set(args, createEntry(promise));
      }
      if (isRejected || isOfObjectsAlone) this.#forget(call);
    }
  }

  #find(args: unknown[]): Call | undefined {
    let branch: Branch<Call> | undefined = this.#root;
    for (let i = 0; branch !== undefined && i < args.length; i++) {
      let key = args[i];
      if (isWeakKey(key)) {
        key = this.#arguments.find(key);
        if (key === undefined) return undefined;
      }
      branch = branch.children?.get(key);
    }
    return branch?.call;
  }

  #add(args: unknown[], result: unknown): Call {
    const call = new Call();
    call.held = hold(args, result);
    // All lifelines are made before the tree is walked, because making one may forget calls whose
    // objects are dead, and so cut branches off the tree.
    for (const argument of args) {
      if (isWeakKey(argument)) call.objects.push(this.#arguments.attach(argument, call));
    }
    let branch = this.#root;
    let objectsSeen = 0;
    for (const argument of args) {
      branch = branch.grow(isWeakKey(argument) ? call.objects[objectsSeen++] : argument);
    }
    // If the function called itself with the same arguments, that inner call has this place.
    const recursiveCall = branch.call;
    branch.call = call;
    call.branch = branch;
    if (recursiveCall) this.#forget(recursiveCall);
    return call;
  }

  #awaitPromise(call: Call, promise: WeakKey, watch: PromiseWatch): void {
    call.waiting = this.#byPromise.get(promise);
    if (call.waiting === undefined) {
      call.waiting = new Set();
      this.#byPromise.set(promise, call.waiting);
      watch.addListener(this.#self ??= new WeakRef(this));
    }
    call.waiting.add(call);
  }

  #markRecent(call: Call): void {
    const oldest = enlist(call, this.#recent);
    if (oldest) this.#evict(oldest);
  }

  /** Lets go of the result, so that the call is remembered only while someone else holds it. */
  #evict(call: Call): void {
    const held = call.held!;
    const objects = held instanceof WeakMap ? liveObjects(call) : [];
    const result = objects && entryIn(held, objects).memoizedResult;
    if (!isWeakKey(result)) return this.#forget(call);
    call.held = undefined;
    call.weakResult = this.#results.attach(result, call);
    const { size } = call.weakResult.calls;
    if (size === 1) return;
    if (size > CALLS_PER_RESULT) this.#forgetOldestOf(call.weakResult);
    const displaced = enlist(call, this.#surplus);
    if (displaced) this.#forgetOldestOf(displaced.weakResult!);
  }

  /** Forgets the oldest call that a result keeps, unless it is the only one. */
  #forgetOldestOf({ calls }: Lifeline<Call>): void {
    if (calls.size > 1) this.#forget(calls.values().next().value!);
  }

  #detachResult(call: Call): void {
    const { weakResult } = call;
    call.weakResult = undefined;
    if (weakResult) this.#results.detach(weakResult, call);
  }

  #forget(call: Call): void {
    const { branch } = call;
    if (branch === undefined) return;
    call.branch = undefined;
    if (branch.call === call) vacate(branch);
    unlist(call);
    call.waiting?.delete(call);
    // Detaching comes last, because it may find dead objects and so forget other calls.
    this.#detachResult(call);
    for (const lifeline of call.objects) this.#arguments.detach(lifeline, call);
  }
}
