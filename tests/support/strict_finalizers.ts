// Deno drops an error that a finalizer throws. This keeps it, for `fullCollection` to throw.
import { finalizerErrors } from "./gc.ts";
import { global } from "./runtime.ts";

if (global.FinalizationRegistry) {
  global.FinalizationRegistry = class extends FinalizationRegistry<unknown> {
    constructor(cleanup: (held: unknown) => void) {
      super((held) => {
        try {
          cleanup(held);
        } catch (error) {
          finalizerErrors.push(error);
        }
      });
    }
  };
}
