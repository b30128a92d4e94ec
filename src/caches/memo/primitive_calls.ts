// Stores the memoized calls that have a primitive argument. Each has a record, a `Call`, which is
// found through a trie of `Map`s. A `Map` would keep an object argument alive, so the key for one
// is a weak reference to it, its `Dependency`. A call is in one of two states:
//
//   recent    Call ──▶ WeakMap ── each object argument ──▶ MemoEntry ──▶ result
//   evicted   Call ──▶ Dependency ┄┄▶ result
//
// A call is evicted when it drops out of the LRU list, and is recent again after a hit. In neither
// state does the record keep an argument alive. Whatever ends a call goes through `#forget`.
import { isWeakKey } from "../../internal/checks.ts";
import { LruList, type LruNode } from "../lru_list.ts";
import { Dependencies, type Dependency } from "./dependencies.ts";
import {
  createEntry,
  type MemoEntry,
  type PromiseListener,
  type PromiseObserver,
} from "./entry.ts";

/** A node in a tree of `Map`s that leads from a sequence of keys to a value. */
export class TrieNode<Value> {
  children: Map<unknown, TrieNode<Value>> | undefined = undefined;
  value: Value | undefined = undefined;
  readonly #parent: TrieNode<Value> | undefined;
  readonly #key: unknown;

  constructor(parent?: TrieNode<Value>, key?: unknown) {
    this.#parent = parent;
    this.#key = key;
  }

  /** Returns the child for `key`, after making it if there was none. */
  childFor(key: unknown): TrieNode<Value> {
    let child = (this.children ??= new Map()).get(key);
    if (child === undefined) this.children.set(key, child = new TrieNode(this, key));
    return child;
  }

  /** Removes the value, and then each node that no longer leads to one. */
  deleteValue(): void {
    this.value = undefined;
    // deno-lint-ignore no-this-alias
    let node: TrieNode<Value> = this;
    while (node.#parent && node.value === undefined && !node.children) {
      const parent: TrieNode<Value> = node.#parent;
      parent.children!.delete(node.#key);
      if (parent.children!.size === 0) parent.children = undefined;
      node = parent;
    }
  }
}

// An evicted call is remembered while its result lives. Without a limit, a function that returns
// the same long-lived objects for more and more different numbers would grow for ever. So each
// result always keeps one evicted call, and any further ones count as surplus. The first limit
// below is for the calls of one result, and the second is for the surplus of all results together.
const CALLS_PER_RESULT = 1000;
const SURPLUS_CALLS = 10_000;

/** An entry, behind one `WeakMap` for each object argument, from the first to the last. */
type Wrapped = MemoEntry | WeakMap<WeakKey, Wrapped>;

class Call implements LruNode<Call> {
  older: Call | undefined = undefined;
  newer: Call | undefined = undefined;
  /** Its place in the trie, until it is forgotten. */
  node: TrieNode<Call> | undefined = undefined;
  /** Its object arguments, in their order. */
  readonly objects: Dependency<Call>[] = [];
  /** Its result, while the call is recent. */
  wrapped: Wrapped | undefined = undefined;
  /** Its result, while the call is evicted. */
  weakResult: Dependency<Call> | undefined = undefined;
  /** Set while the result is a pending promise, which holds its listeners only weakly. */
  listener: PromiseListener | undefined = undefined;
}

/** Wraps a result so that it can be reached only while all the object arguments live. */
function wrap(result: unknown, args: unknown[]): Wrapped {
  let wrapped: Wrapped = createEntry(result);
  // A primitive cannot refer to an argument, and so needs no `WeakMap`.
  if (!isWeakKey(result)) return wrapped;
  for (let i = args.length - 1; i >= 0; i--) {
    const argument = args[i];
    if (isWeakKey(argument)) wrapped = new WeakMap<WeakKey, Wrapped>().set(argument, wrapped);
  }
  return wrapped;
}

/** The reverse of `wrap`. It skips the primitives among `args`, so they may be left out. */
function unwrap(wrapped: Wrapped, args: unknown[]): MemoEntry {
  for (let i = 0; wrapped instanceof WeakMap; i++) {
    const argument = args[i];
    if (isWeakKey(argument)) wrapped = wrapped.get(argument)!;
  }
  return wrapped;
}

/** Returns the result of a recent call, or `undefined` if it was collected with an argument. */
function resultOf({ wrapped, objects }: Call): unknown {
  const args = wrapped instanceof WeakMap ? objects.map((object) => object.deref()) : [];
  return args.includes(undefined) ? undefined : unwrap(wrapped!, args).memoizedResult;
}

export class PrimitiveCalls {
  readonly #root = new TrieNode<Call>();
  readonly #recent: LruList<Call>;
  /** The evicted calls whose result was already keeping another evicted call. */
  readonly #surplus = new LruList<Call>(SURPLUS_CALLS);
  readonly #arguments = new Dependencies<Call>((call) => this.#forget(call));
  readonly #results = new Dependencies<Call>((call) => this.#forget(call));

  constructor(keep: number) {
    this.#recent = new LruList(keep);
  }

  /** Returns the entry of a call that is remembered, and counts that as a use. */
  get(args: unknown[]): MemoEntry | undefined {
    const call = this.#find(args);
    if (call === undefined) return undefined;
    if (call.wrapped !== undefined) {
      this.#recent.touch(call);
      return unwrap(call.wrapped, args);
    }
    const result = call.weakResult!.deref();
    if (result === undefined) return void this.#forget(call);
    this.#dropResult(call);
    this.#makeRecent(call, result, args);
    return createEntry(result);
  }

  /** Stores a result. If it has an `observer`, the call is forgotten when that promise rejects. */
  set(args: unknown[], result: unknown, observer: PromiseObserver | undefined): void {
    const call = new Call();
    // All dependencies are made before the trie is walked, because making one may forget calls
    // whose objects are dead, and so cut nodes off the trie.
    for (const argument of args) {
      if (isWeakKey(argument)) call.objects.push(this.#arguments.attach(argument, call));
    }
    let node = this.#root;
    let objectsSeen = 0;
    for (const argument of args) {
      node = node.childFor(isWeakKey(argument) ? call.objects[objectsSeen++] : argument);
    }
    // If the function called itself with the same arguments, that inner call has this place.
    const recursiveCall = node.value;
    node.value = call;
    call.node = node;
    if (recursiveCall) this.#forget(recursiveCall);
    observer?.addListener(call.listener = this.#forgetOnRejection(call));
    this.#makeRecent(call, result, args);
  }

  /** Forgets a call, and tells whether it would have been a hit. */
  delete(args: unknown[]): boolean {
    const call = this.#find(args);
    if (call === undefined) return false;
    const wasLive = call.wrapped !== undefined || call.weakResult!.deref() !== undefined;
    this.#forget(call);
    return wasLive;
  }

  #find(args: unknown[]): Call | undefined {
    let node: TrieNode<Call> | undefined = this.#root;
    for (let i = 0; node !== undefined && i < args.length; i++) {
      let key = args[i];
      if (isWeakKey(key)) {
        key = this.#arguments.find(key);
        if (key === undefined) return undefined;
      }
      node = node.children?.get(key);
    }
    return node?.value;
  }

  #forgetOnRejection(call: Call): PromiseListener {
    return (isRejected) => {
      call.listener = undefined;
      if (isRejected) this.#forget(call);
    };
  }

  #makeRecent(call: Call, result: unknown, args: unknown[]): void {
    call.wrapped = wrap(result, args);
    const oldest = this.#recent.add(call);
    if (oldest) this.#evict(oldest);
  }

  /** Lets go of the result, so that the call is remembered only while someone else holds it. */
  #evict(call: Call): void {
    const result = resultOf(call);
    if (!isWeakKey(result)) return this.#forget(call);
    call.wrapped = undefined;
    call.weakResult = this.#results.attach(result, call);
    const { size } = call.weakResult.calls;
    if (size === 1) return;
    if (size > CALLS_PER_RESULT) this.#forgetOldestOf(call.weakResult);
    const displaced = this.#surplus.add(call);
    // Each result keeps its newest calls, so the one to go is the oldest of that result.
    if (displaced) this.#forgetOldestOf(displaced.weakResult!);
  }

  /** Forgets the oldest call that a result keeps, unless it is the only one. */
  #forgetOldestOf({ calls }: Dependency<Call>): void {
    if (calls.size > 1) this.#forget(calls.values().next().value!);
  }

  /** Takes a call out of its list, and lets go of its result, in either state. */
  #dropResult(call: Call): void {
    const { weakResult } = call;
    (weakResult ? this.#surplus : this.#recent).remove(call);
    call.wrapped = undefined;
    call.weakResult = undefined;
    if (weakResult) this.#results.detach(weakResult, call);
  }

  #forget(call: Call): void {
    const { node } = call;
    if (node === undefined) return;
    call.node = undefined;
    if (node.value === call) node.deleteValue();
    // Detaching comes last, because it may find dead objects and so forget other calls.
    this.#dropResult(call);
    for (const object of call.objects) this.#arguments.detach(object, call);
  }
}
