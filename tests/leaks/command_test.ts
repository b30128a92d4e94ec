// The command's arguments, exit codes and JSON. watch_test.ts has its third subcommand.
import { describe, it } from "@std/testing/bdd";
import { assertEquals, assertMatch } from "@std/assert";
import { BuiltProcess, classAt, object } from "../support/built_snapshots.ts";
import { needsCommand, startCommand } from "../support/command.ts";

/** Writes three snapshots, in which two lists grow by these numbers of objects. */
async function withFiles(
  visits: number[],
  use: (files: string[], folder: string) => Promise<void>,
): Promise<void> {
  const folder = await Deno.makeTempDir();
  try {
    const built = new BuiltProcess();
    const lists = [["visits", "Visit"], ["jobs", "Job"]].map(([variable, name]) => ({
      list: built.global.set(variable, object("Array")),
      make: classAt(name, `file:///app/${variable}.js`, 3),
    }));
    const files = visits.map((count, i) => {
      for (const [n, { list, make }] of lists.entries()) {
        for (let j = 0; j < count / (n + 1); j++) list.push(make());
      }
      Deno.writeTextFileSync(`${folder}/${i}.heapsnapshot`, built.text());
      return `${folder}/${i}.heapsnapshot`;
    });
    await use(files, folder);
  } finally {
    await Deno.remove(folder, { recursive: true });
  }
}

async function jsonOf(...args: string[]) {
  const { code, stdout } = await startCommand(...args, "--json").result;
  return { code, ...JSON.parse(stdout) };
}

function namesOf({ findings }: { findings: { name: string }[] }): string[] {
  return findings.map(({ name }) => name);
}

describe("The command", () => {
  it(
    "gives a leak as JSON, from files in any order",
    needsCommand,
    () =>
      withFiles([20, 20, 20], async (files) => {
        const { findings, chains, places, ...rest } = await jsonOf("leaks", ...files.toReversed());
        const summary = { code: 1, verdict: "leak", reason: null, ignored: 0, mayBeCache: true };
        assertEquals(rest, { ...summary, files });
        const location = "/app/visits.js:3:1";
        const counts = { unit: "objects", total: 60, gain: 40, bytes: 1920 };
        assertEquals(findings[0], { name: "Visit", location, ...counts });
        assertEquals(chains[0][0], { reference: "globalThis.visits", object: "Array" });
        assertEquals(places[0], { name: "class Visit", location });
      }),
  );

  it(
    "exits with 0 for no leak, and with 2 if it cannot tell",
    needsCommand,
    () =>
      withFiles([20, 20, 0], async (files) => {
        const [ofThree, ofTwo] = [
          await jsonOf("leaks", ...files),
          await jsonOf("leaks", ...files.slice(0, 2)),
        ];
        assertEquals([ofThree.code, ofThree.verdict, ofThree.findings], [0, "none", []]);
        assertEquals([ofTwo.code, ofTwo.verdict, namesOf(ofTwo)], [2, "unknown", ["Visit", "Job"]]);
      }),
  );

  it(
    "drops what is ignored, and keeps the rest",
    needsCommand,
    () =>
      withFiles([20, 20, 20], async (files) => {
        const ofOne = await jsonOf("leaks", ...files, "--ignore=Visit");
        assertEquals([ofOne.code, namesOf(ofOne), ofOne.ignored], [1, ["Job"], 1]);
        const ofBoth = await jsonOf("leaks", ...files, "--ignore=visits", "--ignore=jobs.js");
        assertEquals([ofBoth.code, ofBoth.ignored], [0, 2]);
        const { findings, ignored } = await jsonOf("top", files[2], "--ignore=Visit");
        assertEquals([findings[0].members.name, ignored > 0], ["Job", true]);
      }),
  );

  it("shows the largest holders with bars", needsCommand, () =>
    withFiles([400], async ([file]) => {
      const { code, stdout } = await startCommand("top", file).result;
      assertMatch(
        stdout,
        /^█{13}░{7} {2}6\d% {2}13 KB {2}Array, with 400 × Visit \(\/app\/visits\.js:3/m,
      );
      assertEquals(code, 0);
    }));

  it(
    "names the cause of a refusal in one line, and exits with 2",
    needsCommand,
    () =>
      withFiles([1, 1], async (files, folder) => {
        await Deno.writeTextFile(`${folder}/all.zip`, "PK\x03\x04");
        const refusals: [string[], RegExp][] = [
          [["leaks", folder], /it is a folder/],
          [["leaks", `${folder}/all.zip`], /archive in the zip format/],
          [["leaks", files[0]], /two files or more/],
          [["leaks", ...files, "--maps", `${folder}/none`], /none: there is no such/],
          [["top", ...files], /top takes one file/],
          [["top", files[0], "--for=1m"], /only watch takes --for/],
          [["top", "--jsno"], /unknown option '--jsno'/],
        ];
        for (const [args, cause] of refusals) {
          const { code, stdout, stderr } = await startCommand(...args).result;
          assertMatch(stderr, RegExp(`^Cannot .*${cause.source}.*\n$`));
          assertEquals([code, stdout], [2, ""]);
        }
        const { code, verdict, reason } = await jsonOf("top", folder);
        assertMatch(`${code} ${verdict} ${reason}`, /^2 unknown Cannot read .*folder/);
      }),
  );
});
