// Deno drops an error that a finalizer throws. This makes it uncaught, so that it fails the test.
import { global } from "./runtime.ts";

if (global.FinalizationRegistry) {
  global.FinalizationRegistry = class extends FinalizationRegistry<unknown> {
    constructor(cleanup: (held: unknown) => void) {
      super((held) => {
        try {
          cleanup(held);
        } catch (error) {
          reportError(error);
        }
      });
    }
  };
}

function reportError(error: unknown): void {
  queueMicrotask(() => {
    throw error;
  });
}
