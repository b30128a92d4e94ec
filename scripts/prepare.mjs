// npm's `prepare` step: builds dist/ from a checkout, with only Node and npm.
import { execSync } from "node:child_process";
import { existsSync, rmSync } from "node:fs";

const run = (command) => execSync(command, { stdio: ["ignore", 2, 2] });

// npm installs the build tools for a git URL, but not for `npm pack`.
if (!["esbuild", "rollup", "typescript"].every((tool) => existsSync(`node_modules/${tool}`))) {
  run("npm install --ignore-scripts --include=dev --no-package-lock --no-dry-run --no-global");
}
rmSync("dist", { recursive: true, force: true });
run("node node_modules/typescript/bin/tsc -p tsconfig.npm.json --outDir dist/esm");

// This needs those tools, so it can be imported only now.
const { finish } = await import("./finish_npm.mjs");
await finish({ esm: "dist/esm", node: "dist/node", cjs: "dist/cjs" });
