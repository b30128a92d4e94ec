import "../support/remove_finalization.ts";
import "./closing_test.ts";
import "./open_test.ts";
import "./parents_test.ts";
import { it } from "@std/testing/bdd";
import { assertEquals } from "@std/assert";
import { capabilities } from "@weak/ref";
import { collected, fullCollection, garbage } from "../support/gc.ts";
import { recording } from "./support.ts";

it("Without FinalizationRegistry a forgotten resource stays open until its parent goes", async () => {
  assertEquals(capabilities().finalization, false);
  const { cleaner, closed } = recording({ limit: 1 });
  const parent = cleaner.own("parent");
  await collected(garbage(() => cleaner.own("forgotten", { parent })));
  await fullCollection();
  assertEquals([closed, cleaner.used], [[], 2]);
  parent.release();
  assertEquals(closed, ["forgotten", "parent"]);
});
