import { global } from "./runtime.ts";

// The helpers still need the real one to prove that a collection ran.
global.NativeFinalizationRegistry = global.FinalizationRegistry;
delete global.FinalizationRegistry;
