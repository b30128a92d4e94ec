// Each browser is started directly. A driver turns features off that the tests are about:
// Playwright does so for Chromium's storage partitioning and its back/forward cache.
import { attempt, run } from "../lib/commands.ts";
import { remove } from "../lib/project.ts";

type Close = () => Promise<void>;
/** Opens `url`, and returns how to close the browser. */
export type Open = (url: URL) => Promise<Close>;

const BROWSERS = {
  chromium: {
    variable: "CHROMIUM",
    // GitHub's Ubuntu runners have both, but there only Chrome may set up its sandbox.
    commands: ["google-chrome", "chromium"],
    packages: ["chromium"],
    open: openChromium,
  },
  firefox: {
    variable: "FIREFOX",
    commands: ["firefox-esr", "firefox"],
    packages: ["firefox-esr"],
    open: openFirefox,
  },
  webkit: {
    variable: "WEBKIT",
    commands: ["x86_64", "aarch64"].map((cpu) =>
      `/usr/lib/${cpu}-linux-gnu/webkit2gtk-4.1/MiniBrowser`
    ),
    packages: ["webkit2gtk-driver", "xvfb", "xauth"],
    open: openWebKit,
  },
};

export type Browser = keyof typeof BROWSERS;
export const BROWSER_NAMES = Object.keys(BROWSERS) as Browser[];

/** Finds a browser by its variable or on the PATH. Failing that, installs Debian's packages. */
export async function executableOfBrowser(name: Browser): Promise<string> {
  const { variable, commands, packages } = BROWSERS[name];
  const onPath = async () => (await attempt(["which", ...commands])).stdout.split("\n")[0];
  let executable = Deno.env.get(variable) || await onPath();
  if (!executable) {
    if (Deno.uid() !== 0) {
      throw new Error(`install ${packages.join(", ")}, or set ${variable} to the browser's path`);
    }
    const env = { DEBIAN_FRONTEND: "noninteractive" };
    await run(["apt-get", "update"], { env });
    await run(["apt-get", "install", "-y", "--no-install-recommends", ...packages], { env });
    executable = await onPath();
  }
  return executable;
}

export async function findBrowser(name: Browser): Promise<{ version: string; open: Open }> {
  const { open } = BROWSERS[name];
  const executable = await executableOfBrowser(name);
  const display = name === "webkit" ? ["xvfb-run", "-a"] : [];
  const version = await run([...display, executable, "--version"]);
  return { version: version.split("\n").at(-1)!, open: (url) => open(executable, url) };
}

function start(executable: string, args: string[], profile: string): Close {
  const child = new Deno.Command(executable, { args, stdout: "piped", stderr: "piped" }).spawn();
  // Its helper processes inherit the pipes, and write to the profile until they end.
  const allEnded = child.output();
  return async () => {
    child.kill();
    await allEnded;
    remove(profile);
  };
}

async function openChromium(executable: string, url: URL): Promise<Close> {
  const profile = await Deno.makeTempDir();
  return start(executable, [
    "--headless",
    ...Deno.uid() === 0 ? ["--no-sandbox"] : [], // It refuses to run as root otherwise.
    `--user-data-dir=${profile}`,
    "--js-flags=--expose-gc",
    "--disable-popup-blocking",
    "--disable-dev-shm-usage",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost",
    url.href,
  ], profile);
}

async function openFirefox(executable: string, url: URL): Promise<Close> {
  const profile = await Deno.makeTempDir();
  const preferences = {
    "dom.testing.testutils.enabled": true,
    "dom.disable_open_during_load": false,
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
  return start(executable, ["--headless", "--no-remote", "--profile", profile, url.href], profile);
}

async function openWebKit(executable: string, url: URL): Promise<Close> {
  const home = await Deno.makeTempDir();
  const browser = [executable, "--javascript-can-open-windows-automatically=true", url.href];
  // In a process group of its own, so that the display and the helper processes end with it.
  const child = new Deno.Command("setsid", {
    args: ["xvfb-run", "-a", ...browser],
    env: {
      HOME: home,
      TMPDIR: home,
      JSC_useGenerationalGC: "0",
      JSC_useConcurrentJIT: "0", // A background compile holds the arguments of the call that began it.
      WEBKIT_DISABLE_COMPOSITING_MODE: "1",
    },
    stdout: "null",
    stderr: "null",
  }).spawn();
  return async () => {
    Deno.kill(-child.pid, "SIGTERM");
    await child.status;
    remove(home);
  };
}
