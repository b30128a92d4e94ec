type Name = "dispose" | "asyncDispose";

/**
 * Gives `prototype` the methods that `using` and `await using` call. They are found even in a
 * runtime that lacks `Symbol.dispose`, or that gets it from a polyfill after this library was
 * loaded.
 */
export function addDisposeMethods<T extends object>(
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

  // A polyfill may define the missing symbol at any time, so the key cannot be known now. A Proxy
  // at the end of the prototype chain recognises the key when it is looked up. There it sees only
  // the lookups that nothing else has answered.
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
