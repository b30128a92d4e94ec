import { global } from "./runtime.ts";

// Symbol.dispose cannot be deleted, so Symbol itself is replaced.
const NativeSymbol = Symbol;
const { dispose: _, asyncDispose: __, ...rest } = Object.getOwnPropertyDescriptors(NativeSymbol);
global.Symbol = Object.defineProperties((name?: string) => NativeSymbol(name), rest);
