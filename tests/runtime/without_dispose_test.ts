import "../support/remove_dispose.ts";
import { describe, it } from "@std/testing/bdd";
import { assertEquals } from "@std/assert";
import { weakRef } from "@weak/ref";
import { inbox } from "../support/inbox.ts";

describe("Without Symbol.dispose", () => {
  it("a handle is released by release, or by the key that compilers use", () => {
    assertEquals(typeof Symbol.dispose, "undefined");
    const { owner, reasons } = inbox();
    weakRef(owner).strong.release();
    const { strong } = weakRef(owner);
    Reflect.get(strong, Symbol.for("Symbol.dispose")).call(strong);
    assertEquals([reasons(), "undefined" in strong], [["released", "released"], false]);
  });

  it("a handle answers to the symbols of a polyfill that loads later", async () => {
    const { owner, reasons } = inbox();
    const [first, second] = [weakRef(owner).strong, weakRef(owner).strong];
    Object.assign(Symbol, { dispose: Symbol("dispose"), asyncDispose: Symbol("asyncDispose") });
    first[Symbol.dispose]();
    await second[Symbol.asyncDispose]();
    assertEquals([reasons(), Symbol.dispose in first], [["released", "released"], true]);
  });
});
