import { global } from "./runtime.ts";

/** Follows the ports that this thread listens on, which it must close in the end. */
export function trackPorts() {
  const open = new Set<MessagePort>();
  const { prototype } = global.MessagePort, { addEventListener } = prototype;
  let opened = 0;
  prototype.addEventListener = function (type: string, ...rest: unknown[]) {
    if (type === "close") {
      opened++;
      open.add(this);
      // Wrapped here because on Deno `close` is an own property.
      const { close } = this;
      this.close = () => [open.delete(this), close.call(this)];
    }
    addEventListener.call(this, type, ...rest);
  };
  return { open, opened: () => opened, stop: () => prototype.addEventListener = addEventListener };
}
