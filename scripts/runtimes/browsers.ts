import { chromium } from "playwright-core";
import { attempt, run } from "../lib/commands.ts";
import { remove } from "../lib/project.ts";

/** Opens `url`, and returns how to close the browser. */
export type Open = (url: URL) => Promise<() => Promise<void>>;

const BROWSERS = {
  chromium: { variable: "CHROMIUM", commands: ["chromium", "google-chrome"], open: openChromium },
  firefox: { variable: "FIREFOX", commands: ["firefox-esr", "firefox"], open: openFirefox },
};

export type Browser = keyof typeof BROWSERS;
export const BROWSER_NAMES = Object.keys(BROWSERS) as Browser[];

/** Finds a browser by its variable or on the PATH. Failing that, installs Debian's package. */
export async function findBrowser(name: Browser): Promise<{ version: string; open: Open }> {
  const { variable, commands, open } = BROWSERS[name];
  const onPath = async () => (await attempt(["which", ...commands])).stdout.split("\n")[0];
  let executable = Deno.env.get(variable) || await onPath();
  if (!executable) {
    if (Deno.uid() !== 0) throw new Error(`install ${commands[0]}, or set ${variable} to its path`);
    const env = { DEBIAN_FRONTEND: "noninteractive" };
    await run(["apt-get", "update"], { env });
    await run(["apt-get", "install", "-y", "--no-install-recommends", commands[0]], { env });
    executable = await onPath();
  }
  return { version: await run([executable, "--version"]), open: (url) => open(executable, url) };
}

async function openChromium(executablePath: string, url: URL): Promise<() => Promise<void>> {
  const browser = await chromium.launch({
    executablePath,
    args: [
      "--js-flags=--expose-gc",
      "--disable-gpu",
      "--disable-quic",
      "--no-first-run",
      "--disable-background-networking",
      "--disable-component-update",
      "--disable-sync",
      "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    ],
  });
  await (await browser.newPage()).goto(url.href, { waitUntil: "commit" });
  return () => browser.close();
}

// Playwright drives only its own build of Firefox, so this one is started directly.
async function openFirefox(executable: string, url: URL): Promise<() => Promise<void>> {
  const profile = await Deno.makeTempDir();
  const preferences = {
    "dom.testing.testutils.enabled": true,
    // Whatever Firefox wants from the internet goes to our own server, which refuses it.
    "network.proxy.type": 1,
    "network.proxy.http": url.hostname,
    "network.proxy.http_port": Number(url.port),
    "network.proxy.ssl": url.hostname,
    "network.proxy.ssl_port": Number(url.port),
    "network.proxy.failover_direct": false,
    "network.proxy.allow_bypass": false,
    "network.dns.disabled": true,
    "network.captive-portal-service.enabled": false,
    "network.connectivity-service.enabled": false,
    "datareporting.policy.dataSubmissionEnabled": false,
  };
  await Deno.writeTextFile(
    `${profile}/user.js`,
    Object.entries(preferences)
      .map(([name, value]) => `user_pref("${name}", ${JSON.stringify(value)});\n`).join(""),
  );
  const child = new Deno.Command(executable, {
    args: ["--headless", "--no-remote", "--profile", profile, url.href],
    stdout: "null",
    stderr: "null",
  }).spawn();
  return async () => {
    child.kill();
    await child.status;
    remove(profile);
  };
}
