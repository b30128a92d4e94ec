type Name = "dispose" | "asyncDispose";

const NAMES: Name[] = ["dispose", "asyncDispose"];

/** Where the symbol is missing, this is the key that esbuild and Babel compile `using` to. */
function keyOf(name: Name): symbol {
  return Symbol[name] ?? Symbol.for(`Symbol.${name}`);
}

/** Makes a `using` or `await using` declaration of an heir of `prototype` throw `message`. */
export function refuseUsing(prototype: object, message: string): void {
  // A getter fails at the declaration. A method would fail only at the end of the block.
  function get(): never {
    throw new TypeError(message);
  }
  for (const name of NAMES) Object.defineProperty(prototype, keyOf(name), { get });
}

/**
 * Gives `prototype` the methods that `using` and `await using` call. They are found even in a
 * runtime that lacks `Symbol.dispose`, or that gets it from a polyfill after this library was
 * loaded.
 */
export function addDisposeMethods<T extends object>(
  prototype: T,
  methods: Record<Name, (this: T) => unknown>,
): void {
  for (const name of NAMES) {
    const descriptor = { value: methods[name], writable: true, configurable: true };
    Object.defineProperty(prototype, keyOf(name), descriptor);
  }
  if (NAMES.every((name) => Symbol[name])) return;

  // A polyfill may define the missing symbol at any time, so the key cannot be known now. A Proxy
  // at the end of the prototype chain recognises the key when it is looked up. There it sees only
  // the lookups that nothing else has answered.
  const nameOf = (key: PropertyKey) => NAMES.find((name) => Symbol[name] === key);
  const fallback = new Proxy({}, {
    get(target, key, receiver) {
      const name = nameOf(key);
      return name ? methods[name] : Reflect.get(target, key, receiver);
    },
    has: (target, key) => nameOf(key) !== undefined || key in target,
  });
  Object.setPrototypeOf(prototype, fallback);
}
