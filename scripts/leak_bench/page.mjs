// Finds the leak of a dialog in Chromium with the tool that the first argument names, in a page
// with as many further elements as the second one says.
import { once } from "node:events";
import { createServer } from "node:http";
import process from "node:process";

const [tool, elements = 0] = process.argv.slice(2);
const html = `<!doctype html><link rel="icon" href="data:,"><button id="open">Open</button>
<div hidden>${"<p><b>row</b></p>".repeat(elements / 2)}</div>
<script>
  document.getElementById("open").onclick = () => {
    const dialog = document.body.appendChild(document.createElement("section"));
    dialog.innerHTML = '<button id="close">Close</button>';
    dialog.firstChild.onclick = () => dialog.remove();
    addEventListener("resize", function onResize() { dialog.title = innerWidth; });
  };
</script>`;
const server = createServer((_, response) =>
  response.setHeader("content-type", "text/html").end(html)
);
await once(server.listen(0, "127.0.0.1"), "listening");
const url = `http://127.0.0.1:${server.address().port}/`;
const { launchOptions } = await import("./browser.mjs");

if (tool === "memlab") {
  const { config, run } = (await import("@memlab/api")).default;
  config.puppeteerConfig.args.push(...launchOptions.args);
  const scenario = {
    url: () => url,
    action: (page) => page.click("#open"),
    back: (page) => page.click("#close"),
  };
  const chromiumBinary = launchOptions.executablePath;
  console.log(
    JSON.stringify((await run({ scenario, chromiumBinary, consoleMode: "SILENT" })).leaks),
  );
} else {
  const { assertNoLeak } = await import("@weak/ref");
  const browser = await (await import("playwright-core")).chromium.launch(launchOptions);
  const page = await browser.newPage();
  await page.goto(url);
  await assertNoLeak(async () => {
    await page.click("#open");
    await page.click("#close");
  }, { page }).catch((error) => console.log(error.message));
  await browser.close();
}
process.exit();
