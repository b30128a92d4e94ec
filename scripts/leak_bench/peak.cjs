// Loaded before a program, to print its peak memory in MiB when it ends. It needs Linux. The `maxRSS`
// of `resourceUsage()` would be at least that of the process which has started this one.
const { readFileSync } = require("node:fs");
const process = require("node:process");

process.on("exit", () => {
  const [, kib] = readFileSync("/proc/self/status", "utf8").match(/^VmHWM:\s*(\d+)/m);
  process.stderr.write(`\npeak ${kib / 1024}\n`);
});
