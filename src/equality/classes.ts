// Finds the class of an object. Each realm (a frame or a `vm` context) has its own prototypes, so
// the built-in classes are recognised by their names.
import { ownValue } from "../internal/receiver.ts";

/** What a prototype says about its instances. */
export interface ClassInfo {
  /** The name of the nearest built-in class that this class is or extends. */
  builtin: string | undefined;
  /** Whether this is the built-in class itself, and not a subclass. */
  isBuiltin: boolean;
  /** Identifies the class. A built-in class has the same id in every realm. */
  id: number;
}

const BUILTIN = /^(Object|Array|Date|RegExp|Map|Set|(Big)?(Int|Uint|Float)\d+(Clamped)?Array)$/;
const NO_CLASS: ClassInfo = { builtin: undefined, isBuiltin: false, id: 0 };

const byPrototype = new WeakMap<object, ClassInfo>();
const byName = new Map<string, ClassInfo>();
let lastId = 0;

/** Returns the name of the built-in class whose prototype this is, in any realm. */
function builtinName(prototype: object): string | undefined {
  // This realm's prototypes are recognised first, because fake timers or a polyfill may have
  // replaced their constructors with functions that are not native.
  const local = { Object, Array, Date, RegExp, Map, Set };
  for (const [name, Class] of Object.entries(local)) if (prototype === Class.prototype) return name;

  const Class = ownValue(prototype, "constructor");
  if (typeof Class !== "function" || ownValue(Class, "prototype") !== prototype) return undefined;
  const name = ownValue(Class, "name");
  const isNative = /\{\s*\[native code\]\s*\}\s*$/.test(Function.prototype.toString.call(Class));
  return isNative && typeof name === "string" && BUILTIN.test(name) ? name : undefined;
}

function describe(prototype: object): ClassInfo {
  lastId++;
  const id = lastId;
  const builtin = builtinName(prototype);
  if (builtin === undefined) {
    const inherited = classInfoOf(prototype).builtin;
    return { builtin: inherited, isBuiltin: false, id };
  }
  if (!byName.has(builtin)) byName.set(builtin, { builtin, isBuiltin: true, id });
  return byName.get(builtin)!;
}

/** Describes the class of `value`. The answer is cached for each prototype. */
export function classInfoOf(value: object): ClassInfo {
  const prototype = Object.getPrototypeOf(value);
  if (prototype === null) return NO_CLASS;
  let info = byPrototype.get(prototype);
  if (!info) {
    info = describe(prototype);
    byPrototype.set(prototype, info);
  }
  return info;
}

/** Tells whether all the prototypes of `value` are empty. That can change, so it is not cached. */
export function inheritsNothing(value: object): boolean {
  const prototype = Object.getPrototypeOf(value);
  if (prototype === null) return true;
  return Reflect.ownKeys(prototype).length === 0 && inheritsNothing(prototype);
}

/** Returns a number that is the same for two objects of one class, and 0 for a plain array. */
export function classIdOf(value: object): number {
  const { builtin, id, isBuiltin } = classInfoOf(value);
  return isBuiltin && builtin === "Array" ? 0 : id;
}

/**
 * `classIdOf`, with a fast path for plain arrays. The length is read only because V8 then knows the
 * array's hidden class, and gets its prototype without a call.
 */
export function classIdOfArray(array: unknown[]): number {
  const isPlain = array.length >= 0 && Object.getPrototypeOf(array) === Array.prototype;
  return isPlain ? 0 : classIdOf(array);
}
