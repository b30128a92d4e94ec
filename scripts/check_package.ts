// Uses the package from outside the checkout: from JSR's files and from an npm tarball.
import assert from "node:assert/strict";
import { cpSync, existsSync } from "node:fs";
import manifest from "../package.json" with { type: "json" };
import { run } from "./lib/commands.ts";
import { config, path, remove } from "./lib/project.ts";
import { Tally } from "./lib/tally.ts";
import { checkJsr } from "./package/jsr_consumer.ts";
import { checkGitInstall, pack } from "./package/npm_consumer.ts";
import { checkTarball } from "./package/tarball.ts";

/** Makes a repository of the working tree, so that changes count before they are committed. */
async function snapshot(cwd: string): Promise<void> {
  const files = await run(["git", "ls-files", "--cached", "--others", "--exclude-standard"]);
  for (const file of files.split("\n")) {
    if (existsSync(path(file))) cpSync(path(file), `${cwd}/${file}`);
  }
  await run(["git", "init"], { cwd });
  await run(["git", "add", "."], { cwd });
  const settings = ["user.name=check", "user.email=check@example.com", "commit.gpgsign=false"];
  await run(
    ["git", ...settings.flatMap((setting) => ["-c", setting]), "commit", "-m", "Snapshot"],
    { cwd },
  );
}

const tally = new Tally();
await tally.check("deno.json and package.json agree", () => {
  for (const key of ["name", "version", "license"] as const) {
    assert.equal(config[key], manifest[key]);
  }
});
await checkJsr(tally);

const cwd = await Deno.makeTempDir({ prefix: "weak-ref-checkout-" });
try {
  await snapshot(cwd);
  const tarball = await pack(cwd, cwd);
  await checkTarball("tarball", tarball, tally);
  await checkGitInstall(cwd, tally);
} finally {
  remove(cwd);
}
tally.exit();
