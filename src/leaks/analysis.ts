export * as analysis from "../heap/mod.ts";
