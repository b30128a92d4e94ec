/** The method that `console.log` looks for on Deno, Node and Bun. Browsers have none. */
export const INSPECT: symbol = Symbol.for("nodejs.util.inspect.custom");

type Inspect = (value: unknown, options: object) => string;

const open = new Set<object>();

/**
 * Makes `console.log` print each object that inherits from `prototype` as `standIn(object)`. With a
 * `name`, the stand-in is a `Set` or a `Map` and is printed under that name.
 */
export function logAs<T extends object>(
  prototype: T,
  standIn: (self: T) => unknown,
  name?: string,
): void {
  function log(this: T, depth: number | null, options: object, inspect: Inspect): string {
    // The nested call has its own record of what it has seen, so cycles are caught here.
    if (open.has(this)) return "[Circular]";
    open.add(this);
    try {
      const text = inspect(standIn(this), { ...options, depth });
      return name ? text.replace(/Set|Map/, name) : text;
    } finally {
      open.delete(this);
    }
  }
  (prototype as Record<symbol, unknown>)[INSPECT] = log;
}
