// The calls of a memoized function that have a primitive among their arguments.
//
//   MemoNode ──▶ Branch ──▶ … ──▶ Call ┄┄▶ its result, through a Shared
//      └──▶ Results ──▶ the result of each call that is listed
//   Recent ──▶ Call ┄┄▶ Results
//
// Only the node holds a result strongly, and only the object arguments hold the node. So a result
// that refers to its arguments cannot keep them alive through the list.
import { Reaper } from "../collections/reaper.ts";
import { Ref } from "../collections/ref.ts";
import { SLOTS_PER_ENTRY, WORTH_SHRINKING } from "../collections/tuning.ts";
import { isWeakKey } from "../runtime/checks.ts";
import { shrink } from "../runtime/weak_map.ts";
import { type Listed, Recent } from "./recent.ts";

/** Stands in a path for an object argument, which the node has already matched. */
const OBJECT = {};

/**
 * How many calls are remembered only because one result is in use. A function that returns one
 * long-lived object for ever-new numbers would otherwise grow for ever.
 */
const CALLS_PER_RESULT = 1000;

/** One step in the tree of arguments. */
export class Branch {
  children: Map<unknown, Branch> | undefined;
  call: Call | undefined;
  readonly parent: Branch | undefined;
  readonly key: unknown;

  constructor(parent?: Branch, key?: unknown) {
    this.parent = parent;
    this.key = key;
  }
}

/** What the object arguments of some calls lead to. */
export interface Objects {
  branches: Branch | undefined;
  results: Results | undefined;
}

export class Results extends Map<Call, unknown> {
  readonly ref: WeakRef<Results> = new WeakRef(this);
}

/** A result that is an object, and the calls that are remembered only while it lives. */
class Shared extends Ref<WeakKey> {
  evicted: Set<Call> | undefined;
  isReclaimed = false;
}

class Call implements Listed<Call> {
  older: Call | undefined;
  newer: Call | undefined;
  /** Where its result is held, while it is listed. */
  holder: WeakRef<Results> | undefined;
  primitive: unknown;
  shared: Shared | undefined;
  readonly branch: Branch;

  constructor(branch: Branch) {
    this.branch = branch;
  }

  letGo(): void {
    this.holder?.deref()?.delete(this);
    this.holder = undefined;
  }
}

export const MISSING: unique symbol = Symbol("missing");

function keyFor(argument: unknown): unknown {
  return isWeakKey(argument) ? OBJECT : argument;
}

function branchFor(objects: Objects, args: unknown[]): Branch {
  objects.branches ??= new Branch();
  let branch = objects.branches;
  for (const argument of args) {
    const key = keyFor(argument);
    const child = branch.children?.get(key) ?? new Branch(branch, key);
    branch.children ??= new Map();
    branch.children.set(key, child);
    branch = child;
  }
  return branch;
}

export class PrimitiveCalls extends Reaper<Shared> {
  readonly #recent: Recent<Call>;
  readonly #byResult = new WeakMap<WeakKey, Shared>();
  readonly #all = new Set<Shared>();
  #largestSize = 0;

  constructor(keep: number) {
    super();
    this.#recent = new Recent(keep);
  }

  get size(): number {
    return this.#all.size;
  }

  /** Returns the remembered result, or `MISSING`. */
  recall(objects: Objects, args: unknown[]): unknown {
    let branch = objects.branches;
    for (let i = 0; branch && i < args.length; i++) branch = branch.children?.get(keyFor(args[i]));
    const call = branch?.call;
    if (!call) return MISSING;
    const result = call.shared ? call.shared.deref() ?? MISSING : call.primitive;
    if (result === MISSING) this.forget(call);
    else if (this.#recent.has(call)) this.#recent.touch(call);
    else this.#list(call, objects, result);
    return result;
  }

  remember(objects: Objects, args: unknown[], result: unknown): Call {
    const branch = branchFor(objects, args);
    const earlier = branch.call; // Of a recursive call with the same arguments.
    const call = new Call(branch);
    branch.call = call;
    if (earlier) this.forget(earlier);
    if (isWeakKey(result)) call.shared = this.#sharedFor(result);
    else call.primitive = result;
    this.#list(call, objects, result);
    return call;
  }

  forget(call: Call): void {
    this.#recent.remove(call);
    call.letGo();
    call.shared?.evicted?.delete(call);
    let { branch } = call;
    if (branch.call !== call) return;
    branch.call = undefined;
    while (branch.parent && !branch.call && !branch.children?.size) {
      branch.parent.children!.delete(branch.key);
      branch = branch.parent;
    }
  }

  reclaim(shared: Shared): void {
    this.#largestSize = Math.max(this.#largestSize, this.size);
    shared.isReclaimed = true;
    this.#all.delete(shared);
    shared.evicted?.forEach((call) => this.forget(call));
    if (this.#largestSize > SLOTS_PER_ENTRY * this.size + WORTH_SHRINKING) {
      this.#largestSize = 0;
      shrink(this.#byResult);
    }
  }

  protected ids(): Iterable<Shared> {
    return this.#all;
  }

  protected refOf(shared: Shared): WeakRef<WeakKey> {
    return shared;
  }

  #sharedFor(result: WeakKey): Shared {
    const known = this.#byResult.get(result);
    if (known) return known;
    const shared = new Shared(result);
    this.#byResult.set(result, shared);
    this.#all.add(shared);
    this.watch(result, shared);
    return shared;
  }

  #list(call: Call, objects: Objects, result: unknown): void {
    if (call.shared) {
      call.shared.evicted?.delete(call);
      objects.results ??= new Results();
      objects.results.set(call, result);
      call.holder = objects.results.ref;
    }
    const evicted = this.#recent.add(call);
    if (evicted) this.#evict(evicted);
  }

  #evict(call: Call): void {
    const { shared } = call;
    if (!shared || shared.isReclaimed) return this.forget(call);
    call.letGo();
    shared.evicted ??= new Set();
    shared.evicted.add(call);
    if (shared.evicted.size <= CALLS_PER_RESULT) return;
    const [oldest] = shared.evicted;
    this.forget(oldest);
  }
}
