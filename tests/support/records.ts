import { type Probe, Registry } from "./gc.ts";

type AnyRegistry = FinalizationRegistry<unknown>;

const { register, unregister } = Registry?.prototype ?? {};
const mirrors = new WeakMap<AnyRegistry, AnyRegistry>();
const standIns = new WeakMap<object, object>();

/** A second registry, which holds each of its records for as long as `registry` holds its own. */
function mirrorOf(registry: AnyRegistry): AnyRegistry {
  if (!mirrors.has(registry)) {
    const mirror = new Registry(() => {});
    mirrors.set(registry, mirror);
    registry.unregister = (token) => mirror.unregister(token) && unregister.call(registry, token);
  }
  return mirrors.get(registry)!;
}

/**
 * Returns a probe of each record that `action` gives to a registry. A number cannot be probed, so
 * an object stands in for it, and lives while the registration or the entry's `WeakRef` does.
 */
export function registeredBy(action: () => void): Probe[] {
  const probes: Probe[] = [];
  if (!Registry) {
    action();
    return probes;
  }
  const { push } = Array.prototype;
  const newest: object[] = [];
  // An entry's ref is appended to the slots just before it is registered.
  Array.prototype.push = function (...items) {
    if (items[0] instanceof WeakRef) newest[0] = items[0];
    return push.apply(this, items);
  };
  Registry.prototype.register = function (target: WeakKey, held: unknown, token?: object) {
    register.call(this, target, held, token);
    if (typeof held === "number") {
      const ref = token ?? newest[0];
      held = standIns.get(ref) ?? {};
      standIns.set(ref, held!);
      register.call(mirrorOf(this), target, held, token);
    }
    if (held) push.call(probes, new WeakRef(held));
  };
  try {
    action();
  } finally {
    Registry.prototype.register = register;
    Array.prototype.push = push;
    newest.pop();
  }
  return probes;
}

export function countAlive(probes: Probe[]): number {
  return probes.filter((probe) => probe.deref()).length;
}
