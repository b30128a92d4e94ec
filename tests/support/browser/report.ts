// Runs the test file that the page's query names, posts the result, and goes on to the next file.
import { global } from "../runtime.ts";

const { mocha, location } = global;
const report = { passed: 0, skipped: 0, failures: [] as string[] };

mocha.setup({ ui: "bdd", timeout: 0, reporter: function () {} });
try {
  await import(`/${location.search.slice(1)}`);
  await new Promise((resolve) =>
    mocha.run(resolve)
      .on("pass", () => report.passed++)
      .on("pending", () => report.skipped++)
      .on("fail", (test: { fullTitle(): string }, error: Error) => {
        report.failures.push(`${test.fullTitle()}\n${error}\n${error.stack}`);
      })
  );
} catch (error) {
  report.failures.push(`the file did not load: ${error}`);
}
const next = await (await fetch("/report", { method: "POST", body: JSON.stringify(report) }))
  .text();
if (next) location.replace(`/?${next}`);
