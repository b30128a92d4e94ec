// Builds the npm package into npm/ with dnt, then uses the result as a consumer would.
import manifest from "../package.json" with { type: "json" };
import { finish } from "./finish_npm.mjs";
import { resolves } from "./lib/commands.ts";
import { config, path, remove } from "./lib/project.ts";
import { Tally } from "./lib/tally.ts";
import { pack } from "./package/npm_consumer.ts";
import { checkTarball } from "./package/tarball.ts";

const dnt = config.imports["@deno/dnt"];
if (!await resolves(dnt)) {
  console.error(`Cannot build the npm package: ${dnt} cannot be resolved. Is JSR reachable?`);
  Deno.exit(1);
}
const { build } = await import("@deno/dnt");

const { name, version, description, keywords, license, sideEffects, engines } = manifest;
// npm's provenance needs the repository, which the workflows know.
const repository = Deno.env.get("GITHUB_REPOSITORY");

// Those of package.json, in dnt's folders. Its own would let `require` load a second copy.
const exports = JSON.parse(
  JSON.stringify(manifest.exports).replaceAll("dist/cjs", "script").replaceAll("dist/", ""),
);

remove(path("npm"));
await build({
  entryPoints: ["./mod.ts", { kind: "bin", name: "weak-ref", path: "./src/leaks/command.ts" }],
  outDir: "./npm",
  esModule: true,
  scriptModule: "cjs",
  declaration: "inline",
  declarationMap: false,
  skipSourceOutput: true,
  shims: {},
  test: false,
  // Below ES2022, #private fields become WeakMap lookups.
  compilerOptions: { target: "ES2022", lib: ["ESNext", "DOM"] },
  package: {
    ...{ name, version, description, keywords, license, sideEffects, engines, exports },
    ...repository &&
      { repository: { type: "git", url: `git+https://github.com/${repository}.git` } },
  },
});
await finish({ esm: path("npm/esm"), node: path("npm/node"), cjs: path("npm/script") });
for (const file of ["LICENSE", "README.md"]) await Deno.copyFile(path(file), path(`npm/${file}`));

const tally = new Tally();
await Deno.mkdir(path(".cache"), { recursive: true });
const tarball = await pack(path("npm"), path(".cache"));
await checkTarball("dnt", tarball, tally);
tally.exit();
