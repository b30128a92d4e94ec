import { show } from "../internal/checks.ts";
import { DENO_INSPECT, INSPECT, logAs } from "../runtime/inspect.ts";
import {
  addWeakWrapper,
  WEAK_WRAPPER,
  type WeakWrapper,
  weakWrapperOf,
} from "../internal/weak_wrappers.ts";
import { RefError } from "../internal/ref_error.ts";

/** What `typeof` and `Array.isArray` say about a proxy. Its handler cannot change their answers. */
export type Form = "a function" | "an array" | "an object";

export function formOf(target: object): Form {
  if (typeof target === "function") return "a function";
  return Array.isArray(target) ? "an array" : "an object";
}

/**
 * Returns a function that makes shadows. A shadow is the empty object that a weak proxy passes to
 * `new Proxy` as its target. The real target cannot go there, because a `Proxy` holds that
 * strongly.
 *
 * `console.log` bypasses the traps and looks at the shadow, so the shadow's prototype tells it to
 * print `substitute(proxy)`.
 */
function shadowMaker(substitute: (proxy: object) => unknown): (form: Form) => object {
  const prototype = {};
  logAs(prototype, substitute);
  return (form) => {
    if (form === "an object") return Object.create(prototype);
    // A bound function can be called and constructed. Unlike a plain function, it has no
    // non-configurable `prototype` property, which the proxy would be forced to report.
    return Object.setPrototypeOf(form === "an array" ? [] : function () {}.bind(null), prototype);
  };
}

type Callable = (...args: unknown[]) => unknown;

const makeShadow = shadowMaker((proxy) => weakWrapperOf(proxy)?.peek() ?? new DeadWeakProxy());
/** What `console.log` prints for a dead proxy. */
class DeadWeakProxy {}
// The name is set explicitly, because a minifier renames the class.
Object.defineProperty(DeadWeakProxy, "name", { value: "DeadWeakProxy" });

/**
 * The logging hook for older releases of Deno. Their console reads a proxy through its traps, which
 * throw once the target is gone. It looks for this hook first, and reads nothing else if it finds
 * it.
 */
function describeDeadProxy(): string {
  return "DeadWeakProxy {}";
}

/**
 * Whether `value` is `call`, `apply` or `bind` from the `Function.prototype` of any realm. Unlike
 * other functions that are read from a weak proxy, these are not wrapped, so they get the proxy as
 * `this`. Otherwise `proxy.bind()` would capture the target.
 */
function isInvoker(value: object, key: PropertyKey): boolean {
  if (key !== "call" && key !== "apply" && key !== "bind") return false;
  // Each of the three inherits from the `Function.prototype` that holds it.
  return Object.getPrototypeOf(value)?.[key] === value;
}

/** The handlers of the functions that were read from weak proxies, by the proxy that wraps each. */
const methodHandlers = new WeakMap<object, MethodHandler>();

/**
 * If `value` is a function that was read from a weak proxy of `target`, returns the function that
 * it wraps. Returns any other value as it is. So the target never receives our wrapper of its own
 * function.
 */
function originalOf(value: unknown, target: object): unknown {
  if (typeof value !== "function") return value;
  const handler = methodHandlers.get(value);
  return handler?.wasReadFrom(target) ? handler.peek() ?? value : value;
}

function originalsOf(values: unknown[], target: object): unknown[] {
  return values.map((value) => originalOf(value, target));
}

/**
 * The handler of one weak proxy. It forwards each trap to a target that it holds weakly. The first
 * argument of each trap is not that target but the shadow, an empty object (see `shadowMaker`).
 */
export class WeakProxyHandler implements ProxyHandler<object>, WeakWrapper {
  readonly proxy: object;
  readonly form: Form;
  #ref: WeakRef<object>;
  /** The wrapper of each function that was read from the proxy, so each read gives the same one. */
  #methods: WeakMap<object, object> | undefined;

  constructor(target: object) {
    this.#ref = new WeakRef(target);
    this.form = formOf(target);
    const shadow = makeShadow(this.form);
    this.proxy = new Proxy(shadow, this);
    addWeakWrapper(this.proxy, this);
    addWeakWrapper(shadow, this); // Bun asks the shadow to log itself.
  }

  retarget(target: object): void {
    this.#ref = new WeakRef(target);
  }

  peek(): object | undefined {
    return this.#ref.deref();
  }

  /** Returns the target, or throws a `RefError` that names the action and the key. */
  target(action: string, key?: PropertyKey): object {
    const target = this.peek();
    if (target) return target;
    const what = key === undefined ? action : `${action} ${show(key)} of`;
    throw new RefError(`Cannot ${what} a weak proxy: its target was collected`);
  }

  get(shadow: object, key: PropertyKey, receiver: unknown): unknown {
    if (key === INSPECT) return Reflect.get(shadow, key);
    if (key === DENO_INSPECT && !this.peek()) return describeDeadProxy;
    if (key === "then" && !this.peek()) return undefined; // `await` reads this, and must not throw.
    const target = this.target("read", key);
    // Getters need the real `this` for private fields and internal slots.
    const value = receiver === this.proxy
      ? (target as Record<PropertyKey, unknown>)[key]
      : Reflect.get(target, key, receiver);
    if (typeof value !== "function" || receiver !== this.proxy) return value;
    return this.#methods?.get(value) ?? this.#wrapMethod(value, key, target);
  }

  set(_: object, key: PropertyKey, value: unknown, receiver: unknown): boolean {
    const target = this.target("write", key);
    if (receiver !== this.proxy) return Reflect.set(target, key, value, receiver);
    return Reflect.set(target, key, originalOf(value, target));
  }

  has(_: object, key: PropertyKey): boolean {
    if (key === DENO_INSPECT && !this.peek()) return true;
    return Reflect.has(this.target("look for", key), key);
  }

  deleteProperty(_: object, key: PropertyKey): boolean {
    return Reflect.deleteProperty(this.target("delete", key), key);
  }

  ownKeys(shadow: object): (string | symbol)[] {
    const keys = Reflect.ownKeys(this.target("list the keys of"));
    const fixed = Reflect.ownKeys(shadow).filter((key) => this.#nonConfigurableOn(shadow, key));
    return keys.concat(fixed.filter((key) => !keys.includes(key)));
  }

  // A Proxy may report a property as non-configurable, or itself as non-extensible, only if the
  // same is true of its shadow. Copying such a property to the shadow could keep the target alive.
  // So the proxy reports itself as extensible and every property as configurable. The exception is
  // the `length` of an array, which is never configurable, and is reported as writable instead.

  getOwnPropertyDescriptor(shadow: object, key: PropertyKey): PropertyDescriptor | undefined {
    if (key === WEAK_WRAPPER) return { value: this.proxy, configurable: true };
    const descriptor = Reflect.getOwnPropertyDescriptor(this.target("describe", key), key);
    if (descriptor) descriptor[this.#isLength(key) ? "writable" : "configurable"] = true;
    return this.#nonConfigurableOn(shadow, key) ?? descriptor;
  }

  defineProperty(_: object, key: PropertyKey, descriptor: PropertyDescriptor): boolean {
    const target = this.target("define", key);
    if (descriptor[this.#isLength(key) ? "writable" : "configurable"] === false) {
      throw new TypeError(
        `Cannot make ${show(key)} permanent through a weak proxy: unwrap it first`,
      );
    }
    for (const field of ["value", "get", "set"] as const) {
      if (field in descriptor) {
        Reflect.set(descriptor, field, originalOf(descriptor[field], target));
      }
    }
    return Reflect.defineProperty(target, key, descriptor);
  }

  isExtensible(): boolean {
    this.target("inspect");
    return true;
  }

  preventExtensions(): boolean {
    this.target("freeze or seal");
    throw new TypeError("Cannot freeze or seal a weak proxy: unwrap it first");
  }

  getPrototypeOf(): object | null {
    return Reflect.getPrototypeOf(this.target("read the prototype of"));
  }

  setPrototypeOf(_: object, prototype: object | null): boolean {
    const target = this.target("set the prototype of");
    return Reflect.setPrototypeOf(target, originalOf(prototype, target) as object | null);
  }

  apply(_: object, self: unknown, args: unknown[]): unknown {
    const target = this.target("call") as Callable;
    return Reflect.apply(target, originalOf(self, target), originalsOf(args, target));
  }

  construct(_: object, args: unknown[], newTarget: object): object {
    const target = this.target("construct") as Callable;
    return Reflect.construct(
      target,
      originalsOf(args, target),
      newTarget === this.proxy ? target : newTarget as Callable,
    );
  }

  #isLength(key: PropertyKey): boolean {
    return key === "length" && this.form === "an array";
  }

  /**
   * Returns the descriptor of a non-configurable property of the shadow, which the proxy must
   * report as it is. On Hermes every function has two of those, `caller` and `arguments`.
   */
  #nonConfigurableOn(shadow: object, key: PropertyKey): PropertyDescriptor | undefined {
    if (this.form !== "a function") return undefined;
    const descriptor = Reflect.getOwnPropertyDescriptor(shadow, key);
    return descriptor?.configurable ? undefined : descriptor;
  }

  #wrapMethod(method: object, key: PropertyKey, target: object): object {
    if (key === "constructor" || isInvoker(method, key) || handlerOf(method)) return method;
    const { proxy } = new MethodHandler(method, this, target);
    this.#methods ??= new WeakMap();
    this.#methods.set(method, proxy);
    return proxy;
  }
}

/**
 * The handler for a function that was read from a weak proxy. It calls the function with the
 * target of that proxy as `this`. It holds the function weakly too, because an arrow function or a
 * bound function may hold that target.
 */
class MethodHandler extends WeakProxyHandler {
  /** The handler of the proxy from which the function was read. */
  readonly #source: WeakProxyHandler;
  /**
   * This is never read. It keeps the function alive while the target lives, even if the target
   * drops it.
   */
  readonly #keep = new WeakMap<object, object>();

  constructor(method: object, source: WeakProxyHandler, target: object) {
    super(method);
    this.#source = source;
    this.#keep.set(target, method);
    methodHandlers.set(this.proxy, this);
  }

  wasReadFrom(target: object): boolean {
    return this.#source.peek() === target;
  }

  override apply(shadow: object, _: unknown, args: unknown[]): unknown {
    const target = this.#source.target("call a method of");
    return super.apply(shadow, target, originalsOf(args, target));
  }

  override construct(shadow: object, args: unknown[], newTarget: object): object {
    const target = this.#source.peek();
    return super.construct(shadow, target ? originalsOf(args, target) : args, newTarget);
  }
}

/** Returns the handler of the weak proxy that `value` is or wraps. */
export function handlerOf(value: unknown): WeakProxyHandler | undefined {
  const wrapper = weakWrapperOf(value);
  return wrapper instanceof WeakProxyHandler ? wrapper : undefined;
}
