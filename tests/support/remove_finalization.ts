import { global } from "./runtime.ts";

// Node 24 loads this class when a port first gets a message, and needs the real one to do so.
void global.MessageEvent;

// The helpers still need the real one to prove that a collection ran.
global.NativeFinalizationRegistry = global.FinalizationRegistry;
delete global.FinalizationRegistry;
