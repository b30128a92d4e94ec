import assert from "node:assert";
import { createRequire } from "node:module";
import { WeakSet } from "@weak/ref";

assert.strictEqual(createRequire(import.meta.url)("@weak/ref").WeakSet, WeakSet);
