import { checkWeakKey } from "../internal/checks.ts";
import { liveIterator, readTarget } from "./live_iterator.ts";
import { OrderedSlots } from "./ordered_slots.ts";

export function checkMember(value: unknown): void {
  checkWeakKey(value, "add", " to WeakSet");
}

/** The store of `WeakSet`. Its index maps each member to the serial of that member's slot. */
export class Members<T extends WeakKey> extends OrderedSlots<T, number> {
  add(value: T): void {
    if (this.index.has(value)) return;
    checkMember(value);
    this.index.set(value, this.appendRef(value, new WeakRef(value)));
  }

  has(value: unknown): boolean {
    return this.index.has(value as T);
  }

  delete(value: unknown): boolean {
    const serial = this.index.get(value as T);
    if (serial !== undefined) this.remove(serial);
    return this.index.delete(value as T);
  }

  keys(): SetIterator<T> {
    return liveIterator("WeakSet", this, readTarget<T>);
  }
}
