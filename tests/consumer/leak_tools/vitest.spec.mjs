import process from "node:process";
import * as testingLibrary from "@testing-library/react/pure.js";
import * as library from "@weak/ref";
import * as React from "react";
import shared from "./shared.cjs";
import * as store from "./store.mjs";
import { makeFunctions } from "./typed_functions.ts";

// Two releases of Vitest run this file, so it takes their functions from the globals.
const { describe, test, beforeAll, afterAll, vi } = globalThis;
const keepsMocks = process.env.VITEST_MAJOR === "4";
const history = await import("./history.mjs").then((module) => new WeakRef(module.default));
shared(library, {
  ...{ describe, test, beforeAll, afterAll, mocks: vi, keepsMocks },
  ...{ store, history, makeFunctions, React, testingLibrary },
});
