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
