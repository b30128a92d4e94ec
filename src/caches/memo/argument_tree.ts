/**
 * A node in a tree of `Map`s that leads from a sequence of keys, one for each argument, to the
 * record of a memoized call. See the top of tracked_calls.ts.
 */
export class Branch<Call> {
  children: Map<unknown, Branch<Call>> | undefined = undefined;
  call: Call | undefined = undefined;
  readonly parent: Branch<Call> | undefined;
  readonly key: unknown;

  constructor(parent?: Branch<Call>, key?: unknown) {
    this.parent = parent;
    this.key = key;
  }

  /** Returns the child for `key`, after making it if there was none. */
  grow(key: unknown): Branch<Call> {
    this.children ??= new Map();
    let child = this.children.get(key);
    if (child === undefined) {
      child = new Branch(this, key);
      this.children.set(key, child);
    }
    return child;
  }
}

/** Removes the call of `branch`, and then each branch that no longer leads to a call. */
export function vacate<Call>(branch: Branch<Call>): void {
  branch.call = undefined;
  while (branch.parent && !branch.call && !branch.children) {
    const { parent } = branch;
    parent.children!.delete(branch.key);
    if (parent.children!.size === 0) parent.children = undefined;
    branch = parent;
  }
}
