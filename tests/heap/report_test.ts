import { it } from "@std/testing/bdd";
import { assertMatch } from "@std/assert";
import { Landmarks } from "../../src/heap/graph/landmarks.ts";
import { Census } from "../../src/heap/growth/census.ts";
import { findingsOf } from "../../src/heap/growth/findings.ts";
import { reportOnRuns } from "../../src/heap/growth/report.ts";
import { findSuspects, type Judge } from "../../src/heap/growth/series.ts";
import type { Totals } from "../../src/heap/growth/totals.ts";
import { BuiltProcess, bytesOf, hasCodecs, heapOf, object } from "../support/built_snapshots.ts";

it("A report leads to a proved leak first, and marks growth that is in doubt", hasCodecs, () => {
  const built = new BuiltProcess();
  const orders = built.global.set("orders", object("Array"));
  const timers = built.global.set("timers", object("Array"));
  const history: Totals[] = [];
  const [, census] = [0, 1].map(() => {
    for (let i = 0; i < 10; i++) orders.push(object("Order"));
    for (let i = 0; i < 50; i++) timers.push(object("Timer"));
    const census = new Census(new Landmarks(heapOf(bytesOf(built.text()))), history);
    history.push(census.totals);
    return census;
  });
  const judge: Judge = ({ measure, values }) =>
    measure === "count" && values[1] > values[0]
      ? { certainty: values[0] === 10 ? "proved" : "likely", since: 0 }
      : undefined;
  assertMatch(
    reportOnRuns(findingsOf(census, findSuspects(history, judge), () => 10), "It leaks.")(),
    /It piles up here:\n.*orders.*\n.*Order\nAnd here, though that is not proved:\n.*timers/,
  );
});
