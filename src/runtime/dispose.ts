type Name = "dispose" | "asyncDispose";

/**
 * Gives `prototype` the methods that `using` and `await using` call, under whichever keys those
 * have or come to have.
 */
export function answerToDisposeKeys<T extends object>(
  prototype: T,
  methods: Record<Name, (this: T) => unknown>,
): void {
  const names: Name[] = ["dispose", "asyncDispose"];
  for (const name of names) {
    // Where the symbol is missing, this is the key that esbuild and Babel compile `using` to.
    const key = Symbol[name] ?? Symbol.for(`Symbol.${name}`);
    const descriptor = { value: methods[name], writable: true, configurable: true };
    Object.defineProperty(prototype, key, descriptor);
  }
  if (names.every((name) => Symbol[name])) return;

  // A polyfill may bring a symbol of its own at any time. Only a lookup that misses gets here.
  const nameOf = (key: PropertyKey) => names.find((name) => Symbol[name] === key);
  const fallback = new Proxy({}, {
    get(target, key, receiver) {
      const name = nameOf(key);
      return name ? methods[name] : Reflect.get(target, key, receiver);
    },
    has: (target, key) => nameOf(key) !== undefined || key in target,
  });
  Object.setPrototypeOf(prototype, fallback);
}
