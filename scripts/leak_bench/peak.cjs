// Loaded before a program, to print its peak memory in MiB when it ends.
const process = require("node:process");

process.on("exit", () => process.stderr.write(`\npeak ${process.resourceUsage().maxRSS / 1024}\n`));
