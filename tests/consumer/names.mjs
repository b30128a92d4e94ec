// When files are joined, one of two functions with the same name is renamed. That must not happen
// to an export, whose name users see.
import assert from "node:assert/strict";
import * as library from "@weak/ref";

const functions = Object.entries(library).filter(([, value]) => typeof value === "function");
assert(functions.length > 0);
for (const [name, value] of functions) assert.equal(value.name, name);
