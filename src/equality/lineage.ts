// Tells the built-in classes of any realm by their names, since each realm has its own prototypes.
import { ownValue } from "../runtime/receiver.ts";

/** What a prototype says of its instances. */
export interface Lineage {
  /** The name of the nearest built-in class that it is or extends. */
  builtin: string | undefined;
  /** The same for a built-in's prototype in every realm. Otherwise the prototype's own. */
  id: number;
  isBuiltin: boolean;
}

const BUILTIN = /^(Object|Array|Date|RegExp|Map|Set|(Big)?(Int|Uint|Float)\d+(Clamped)?Array)$/;
const NO_LINEAGE: Lineage = { builtin: undefined, id: 0, isBuiltin: false };

const byPrototype = new WeakMap<object, Lineage>();
const byName = new Map<string, Lineage>();
let lastId = 0;

function builtinName(prototype: object): string | undefined {
  // These come first, because a fake or a polyfill may stand as the constructor of this realm's.
  const local = { Object, Array, Date, RegExp, Map, Set };
  for (const [name, Class] of Object.entries(local)) if (prototype === Class.prototype) return name;

  const Class = ownValue(prototype, "constructor");
  if (typeof Class !== "function" || ownValue(Class, "prototype") !== prototype) return undefined;
  const name = ownValue(Class, "name");
  const isNative = /\{\s*\[native code\]\s*\}\s*$/.test(Function.prototype.toString.call(Class));
  return isNative && typeof name === "string" && BUILTIN.test(name) ? name : undefined;
}

function trace(prototype: object): Lineage {
  lastId++;
  const id = lastId;
  const builtin = builtinName(prototype);
  if (builtin === undefined) return { builtin: lineageOf(prototype).builtin, id, isBuiltin: false };
  if (!byName.has(builtin)) byName.set(builtin, { builtin, id, isBuiltin: true });
  return byName.get(builtin)!;
}

export function lineageOf(value: object): Lineage {
  const prototype = Object.getPrototypeOf(value);
  if (prototype === null) return NO_LINEAGE;
  let lineage = byPrototype.get(prototype);
  if (!lineage) {
    lineage = trace(prototype);
    byPrototype.set(prototype, lineage);
  }
  return lineage;
}

/** Equal for two objects of one class, and 0 for a plain array. */
export function classOf(value: object): number {
  const { builtin, id, isBuiltin } = lineageOf(value);
  return isBuiltin && builtin === "Array" ? 0 : id;
}

/** The same, sooner. Once V8 has read the length it knows the prototype, and need not ask for it. */
export function classOfArray(array: unknown[]): number {
  return array.length >= 0 && Object.getPrototypeOf(array) === Array.prototype ? 0 : classOf(array);
}
