// Uses a tarball's command and whatGrew on the heap snapshots of real servers.
import assert from "node:assert/strict";
import { gzipSync } from "node:zlib";
import manifest from "../../package.json" with { type: "json" };
import { attempt, DENO, inParallel, run } from "../lib/commands.ts";
import type { Check, Tally } from "../lib/tally.ts";
import { executableOf } from "../lib/tools.ts";
import { outside } from "./outside.ts";

const LEAK =
  /^The program leaks.*\n +\d+ objects \(\+\d+\), \d+ KB +Visit\n.*`visits` +Map\n.*server\.mjs:13/s;

function filesOf(prefix: string): string[] {
  return [9, 10, 11].map((number) => `${prefix}-${number}.heapsnapshot`);
}

export async function checkSnapshots(label: string, tarball: string, tally: Tally): Promise<void> {
  const node = await executableOf("node24");
  const servers = {
    "node20": [await executableOf("node20"), "server.mjs", "http"],
    "node24-fastify": [node, "server.mjs", "fastify"],
    "node26": [await executableOf("node26"), "server.mjs", "http"],
    "deno": [DENO, "run", "-A", "server.mjs", "http"],
  };
  await outside(async (root) => {
    const cwd = `${root}/snapshots`;
    const check = (name: string, body: Check) => tally.check(`${label}: ${name}`, body);
    const command = (...words: string[]) =>
      attempt([node, "node_modules/.bin/weak-ref", ...words], { cwd });
    await Deno.writeTextFile(`${cwd}/package.json`, '{ "type": "module" }');
    await run(["npm", "install", "--no-audit", "--no-fund", tarball, "fastify@5.12.10"], { cwd });

    await inParallel(
      Object.entries(servers),
      ([name, words]) =>
        check(`the command tells a leak from its fix in the files of ${name}`, async () => {
          await run([...words, "leaking", name], { cwd, env: { NODE: node } });
          await run([...words, "fixed", `${name}-fixed`], { cwd, env: { NODE: node } });
          const leaking = await command("leaks", ...filesOf(name));
          assert.match(leaking.stdout, LEAK);
          assert.doesNotMatch(leaking.output, /secret/);
          const fixed = await command("leaks", ...filesOf(`${name}-fixed`));
          assert.deepEqual([leaking.code, fixed.code], [1, 0], fixed.output);
        }),
    );

    const files = filesOf("node20");
    const [first, second, third] = files;
    const { stdout: report } = await command("leaks", ...files);
    async function assertReports(words: string[]): Promise<void> {
      const { code, stdout, output } = await attempt(words, { cwd });
      assert.deepEqual([code, stdout, output.trim()], [1, report, report.trim()]);
    }

    await check("the command runs through npx, and on Deno with --allow-read alone", async () => {
      await assertReports(["npx", "weak-ref", "leaks", ...files]);
      const deno = [DENO, "run", "--no-prompt", "--allow-read", "npm:@weak/ref"];
      await assertReports([...deno, "leaks", ...files]);
      assert.equal((await command("--version")).stdout.trim(), manifest.version);
      assert.match((await command("--help")).stdout, /^Usage: weak-ref watch/);
    });

    await check("the command sorts files, and cannot tell for those of two processes", async () => {
      await assertReports([node, "node_modules/.bin/weak-ref", "leaks", third, first, second]);
      const mixed = [...filesOf("deno").slice(0, 2), filesOf("deno-fixed")[2]];
      const { code, stdout } = await command("leaks", ...mixed);
      assert.match(`${code} ${stdout}`, /^2 .*cannot tell.*two processes/s);
    });

    await check("top names the local variable of a program that ran out of memory", async () => {
      const flags = ["--max-old-space-size=20", "--heapsnapshot-near-heap-limit=1"];
      await attempt([node, ...flags, "--diagnostic-dir=crash", "crash.mjs"], { cwd });
      const [{ name }] = Deno.readDirSync(`${cwd}/crash`);
      const { code, stdout } = await command("top", `crash/${name}`);
      assert.match(stdout, /\n█.* Array, with [\d,]+ × Row .*\n +a variable of a running function/);
      assert.equal(code, 0);
    });

    await check("whatGrew takes URLs and streams", async () => {
      assert.equal(await run([node, "streams.mjs", ...files], { cwd }), report.trim());
    });

    const bytes = await Deno.readFile(`${cwd}/${third}`);
    await check("the command reads a file that was indented or compressed", async () => {
      const indented = JSON.stringify(
        JSON.parse(await Deno.readTextFile(`${cwd}/${second}`)),
        null,
        2,
      );
      await Deno.writeTextFile(`${cwd}/indented`, `\ufeff${indented.replaceAll("\n", "\r\n")}`);
      await Deno.writeFile(`${cwd}/third.gz`, gzipSync(bytes));
      await assertReports(["npx", "weak-ref", "leaks", first, "indented", "third.gz"]);
    });

    await check("the command names a bad file and its cause in one line", async () => {
      await Deno.writeFile(`${cwd}/empty`, new Uint8Array());
      await Deno.writeFile(`${cwd}/cut`, bytes.subarray(0, bytes.length / 2));
      await Deno.writeFile(`${cwd}/cut.gz`, gzipSync(bytes).subarray(0, 50_000));
      await Deno.writeFile(`${cwd}/huge`, new Uint8Array());
      await Deno.truncate(`${cwd}/huge`, 9 * 2 ** 30);
      await run([node, "--cpu-prof", "--cpu-prof-name=profile", "-e", ""], { cwd });
      const ofBun = 'require("node:v8").writeHeapSnapshot("bun")';
      await run([await executableOf("bun"), "-e", ofBun], { cwd });
      const causes = {
        "missing": "no such file",
        "node_modules": "a folder",
        "empty": "is empty",
        "cut": "cut off",
        "cut.gz": "cut off",
        "huge": "limit of 8 GiB",
        "profile": "CPU profile",
        "bun": "comes from Bun",
      };
      for (const [file, cause] of Object.entries(causes)) {
        const { code, stdout, output } = await command("leaks", first, file);
        assert.deepEqual([code, stdout], [2, ""], output);
        assert.match(output.trim(), RegExp(`^Cannot \\w+ ${file}: .*${cause}.*$`));
      }
      for (const words of [[], ["leaks", first], ["leaks", "-v"], ["leaks", first, "--help"]]) {
        assert.equal((await command(...words)).code, 2);
      }
    });

    await check("the command shows progress on a terminal", async () => {
      // `script` runs a command with a terminal as its output.
      const line = [node, "node_modules/.bin/weak-ref", "leaks", ...files].join(" ");
      const { output } = await attempt(["script", "-qc", line, "/dev/null"], { cwd });
      assert.match(output, /Reading node20-\d+\.heapsnapshot: \d+ MB.*The program leaks/s);
    });
  });
}
