/** The method that `console.log` looks for on Deno, Node and Bun. Browsers have none. */
export const INSPECT: symbol = Symbol.for("nodejs.util.inspect.custom");

/** Deno's own name for such a method, which returns the text to print. */
export const DENO_INSPECT: symbol = Symbol.for("Deno.customInspect");

type Inspect = (value: unknown, options: object) => string;

/** The objects that are being formatted right now. */
const beingLogged = new Set<object>();

/**
 * Makes `console.log` print `substitute(object)` in place of each object that inherits from
 * `prototype`. `edit` may change the formatted text.
 */
export function logAs<T extends object>(
  prototype: T,
  substitute: (self: T) => unknown,
  edit = (text: string, _self: T) => text,
): void {
  function log(this: T, depth?: number | null, options?: object, inspect?: Inspect): unknown {
    // The call of `inspect` below does not know what the outer one has seen, so it misses cycles.
    if (beingLogged.has(this)) return "[Circular]";
    beingLogged.add(this);
    try {
      const shown = substitute(this) ?? {};
      // Some loggers pass no `inspect` function, and format the returned value themselves.
      return inspect ? edit(inspect(shown, { ...options, depth }), this) : shown;
    } catch {
      // This happens when the prototype itself is logged, for example. Logging must never throw.
      return "[cannot be shown]";
    } finally {
      beingLogged.delete(this);
    }
  }
  Object.defineProperty(prototype, INSPECT, { value: log, writable: true, configurable: true });
}

/**
 * Gives a class its `Symbol.toStringTag`, which also stops Vue from wrapping its instances in a
 * proxy, unless Vue knows that tag. An instance is logged under that name, or its subclass's, with
 * the contents of the `Set`, `Map` or plain object that `substitute` returns for it.
 */
export function nameClass<T extends object>(
  Class: { prototype: T },
  name: string,
  substitute: (self: T) => object,
): void {
  Object.defineProperty(Class.prototype, Symbol.toStringTag, { value: name, configurable: true });
  logAs(Class.prototype, substitute, (text, { constructor }) => {
    // A minifier may have renamed our own class.
    const shown = constructor !== Class as unknown && constructor.name || name;
    return text.replace(/Set|Map|Object|(?=\{)/, (word) => word ? shown : `${shown} `);
  });
}
