/** The method that `console.log` looks for on Deno, Node and Bun. Browsers have none. */
export const INSPECT: symbol = Symbol.for("nodejs.util.inspect.custom");

type Inspect = (value: unknown, options: object) => string;

const open = new Set<object>();

/**
 * Makes `console.log` print each object that inherits from `prototype` as `wrapper(object)`, after
 * `edit` has seen the text.
 */
export function logAs<T extends object>(
  prototype: T,
  wrapper: (self: T) => unknown,
  edit = (text: string, _self: T) => text,
): void {
  function log(this: T, depth?: number | null, options?: object, inspect?: Inspect): unknown {
    // The nested call has its own record of what it has seen, so cycles are caught here.
    if (open.has(this)) return "[Circular]";
    open.add(this);
    try {
      const shown = wrapper(this) ?? {};
      // Some loggers pass nothing, and format what they get back.
      return inspect ? edit(inspect(shown, { ...options, depth }), this) : shown;
    } catch {
      // Such as a call on the prototype itself. A log line must not take the program down.
      return "[cannot be shown]";
    } finally {
      open.delete(this);
    }
  }
  Object.defineProperty(prototype, INSPECT, { value: log, writable: true, configurable: true });
}

/**
 * Gives a class its `Symbol.toStringTag`, which also stops Vue from wrapping what it does not know.
 * An instance is logged under that name, or its subclass's, with the contents of `wrapper`: a
 * `Set`, a `Map` or a plain object.
 */
export function nameClass<T extends object>(
  Class: { prototype: T },
  name: string,
  wrapper: (self: T) => object,
): void {
  Object.defineProperty(Class.prototype, Symbol.toStringTag, { value: name, configurable: true });
  logAs(Class.prototype, wrapper, (text, { constructor }) => {
    // A minifier may have renamed our own class.
    const shown = constructor !== Class as unknown && constructor.name || name;
    return text.replace(/Set|Map|Object|(?=\{)/, (word) => word ? shown : `${shown} `);
  });
}
