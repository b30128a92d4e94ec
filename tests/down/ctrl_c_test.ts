import { it } from "@std/testing/bdd";
import { assertEquals } from "@std/assert";
import { needsProcesses, runSource } from "../support/programs.ts";

it("The docs' handler for SIGINT makes Ctrl-C clean up", needsProcesses, () => {
  const { code, lines } = runSource(`
    import process from "node:process";
    import { Cleaner } from "@weak/ref";
    globalThis.kept = new Cleaner({ close: console.log, atExit: true }).own("closed");
    process.once("SIGINT", () => process.exit(130));
    setInterval(() => {}, 1000);
    process.kill(process.pid, "SIGINT");`);
  assertEquals([code, lines], [130, ["closed"]]);
});
