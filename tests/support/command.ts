// Runs the command from its source. The package's checks run it on Node.
import { extension, fixture, granted, onlyIf, runtime } from "./runtime.ts";

export const needsCommand = onlyIf(
  runtime === "deno" && extension() === "ts" && granted("run", "read", "write", "net"),
  "needs Deno with --allow-run, -read, -write and -net",
);

export function startCommand(...args: string[]) {
  const command = new URL("../../src/leaks/command.ts", fixture("any")).href;
  const child = new Deno.Command(Deno.execPath(), {
    args: ["run", "--no-prompt", "--allow-read", "--allow-net=127.0.0.1", command, ...args],
    stdin: "null",
    stdout: "piped",
    stderr: "piped",
  }).spawn();
  const decode = (bytes: Uint8Array) => new TextDecoder().decode(bytes);
  const result = child.output()
    .then(({ code, stdout, stderr }) => ({ code, stdout: decode(stdout), stderr: decode(stderr) }));
  return { result, kill: (signal: Deno.Signal) => child.kill(signal) };
}
