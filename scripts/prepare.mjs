// npm's `prepare` step: builds dist/ from a checkout, with only Node and npm.
import { execSync } from "node:child_process";
import { existsSync, rmSync } from "node:fs";
import { finish } from "./finish_npm.mjs";

const run = (command) => execSync(command, { stdio: ["ignore", 2, 2] });
const tsc = "node_modules/typescript/bin/tsc";

// npm installs the compiler for a git URL, but not for `npm pack`.
if (!existsSync(tsc)) {
  run("npm install --ignore-scripts --include=dev --no-package-lock --no-dry-run --no-global");
}
rmSync("dist", { recursive: true, force: true });
run(`node ${tsc} -p tsconfig.npm.json --outDir dist/esm`);
run(
  `node ${tsc} -p tsconfig.npm.json --outDir dist/cjs --module commonjs --moduleResolution bundler`,
);
finish("dist/esm", "module");
finish("dist/cjs", "commonjs");
