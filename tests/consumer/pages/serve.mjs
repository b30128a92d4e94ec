// Serves the app from Vite's dev server and from a production build, while it runs a command.
import { spawn } from "node:child_process";
import { once } from "node:events";
import process from "node:process";
import { build, createServer, preview } from "vite";

const address = { host: "127.0.0.1", port: 0 };
const config = { root: "app", logLevel: "error", server: address, preview: address };
await build({ ...config, build: { sourcemap: true } });
const servers = [await (await createServer(config)).listen(), await preview(config)];
const [DEV_URL, BUILD_URL] = servers.map((server) => server.resolvedUrls.local[0]);

const [program, ...args] = process.argv.slice(2);
const env = { ...process.env, DEV_URL, BUILD_URL };
const child = spawn(program, args, { env, stdio: "inherit" });

// The caller sends SIGTERM when its deadline passes, and then waits for our output to close. The
// child shares that output, so it must end before we do. Vite's SIGTERM listener would exit at once
// and leave the child running, so we replace that listener.
process.removeAllListeners("SIGTERM").on("SIGTERM", () => {
  // The child gets five seconds to close its browser before it is killed by force.
  child.kill();
  setTimeout(() => child.kill("SIGKILL"), 5000);
  process.exitCode = 1;
});
const [code] = await once(child, "exit");
process.exit(process.exitCode ?? code ?? 1);
