import { DENO, run } from "../lib/commands.ts";
import { path } from "../lib/project.ts";
import { chart } from "./chart.ts";
import { TABLES } from "./plan.ts";
import { type Result, summary } from "./report.ts";

const PAGE = path("docs/performance.md");
const CHART = path("docs/performance.svg");

/**
 * Rewrites the tables that stand between `<!-- runtime id -->` and `<!-- end -->` in the docs, and
 * the chart. A group of tables is saved only if all of it was measured.
 */
export async function save(runtime: string, caption: string, results: Result[]): Promise<void> {
  let page = await Deno.readTextFile(PAGE);
  for (const [id, group] of Map.groupBy(results, (result) => result.table.id)) {
    const place = new RegExp(`(?<=<!-- ${runtime} ${id} -->).*?(?=<!-- end -->)`, "s");
    if (!place.test(page) || group.length < TABLES.filter((table) => table.id === id).length) {
      console.log(`Not saved: ${id} has no place for ${runtime}, or was measured only in part.`);
      continue;
    }
    page = page.replace(place, `\n\n${summary(caption, group)}\n\n`);
    if (runtime === "deno" && id === "basics") {
      const title = "Cost for each of 100,000 entries on Deno. Shorter is better.";
      await Deno.writeTextFile(CHART, chart(title, group));
    }
  }
  await Deno.writeTextFile(PAGE, page);
  await run([DENO, "fmt", PAGE]);
}
