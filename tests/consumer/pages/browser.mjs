import process from "node:process";

export const launchOptions = {
  executablePath: process.env.CHROMIUM,
  args: [
    ...process.env.AS_ROOT ? ["--no-sandbox"] : [],
    "--disable-dev-shm-usage",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
  ],
};

/** What an answer about the leaking dialog must say, in the lines of the app's own source. */
export const LISTENER =
  /^(?!.*secret).*a listener for "resize" on window +function onResize \(src\/dialog\.ts:9\)/s;

/** Opens and closes the dialog. It runs in the page. */
export function openAndClose() {
  for (const id of ["open", "close"]) document.getElementById(id).click();
}
