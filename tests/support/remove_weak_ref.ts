import { global } from "./runtime.ts";

delete global.WeakRef;
delete global.FinalizationRegistry;
