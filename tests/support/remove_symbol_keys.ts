import { global } from "./runtime.ts";

function refuseSymbol(key: unknown): void {
  if (typeof key === "symbol") throw new TypeError("Invalid value used as a weak key");
}

for (const [owner, name] of [[WeakMap, "set"], [global.FinalizationRegistry, "register"]]) {
  if (!owner) continue;
  const prototype = owner.prototype as unknown as Record<string, (...args: unknown[]) => unknown>;
  const original = prototype[name];
  prototype[name] = function (...args) {
    refuseSymbol(args[0]);
    return original.apply(this, args);
  };
}

global.WeakRef = class extends WeakRef<WeakKey> {
  constructor(target: WeakKey) {
    refuseSymbol(target);
    super(target);
  }
};
