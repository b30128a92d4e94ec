import { describe, it } from "@std/testing/bdd";
import { assert, assertEquals } from "@std/assert";
import { builtin, extension, granted, onlyIf, onServer } from "../support/runtime.ts";

const needsSource = onlyIf(
  onServer && extension() === "ts" && granted("read"),
  "needs to read the source",
);

const BASE = ["runtime", "internal"];

/** The folders of src/, in order. Each may import only those listed, which all come before it. */
const MAY_IMPORT: Record<string, string[]> = {
  runtime: [],
  heap: [],
  internal: ["runtime"],
  down: BASE,
  resources: BASE,
  proxy: BASE,
  equality: BASE,
  collections: [...BASE, "equality"],
  caches: [...BASE, "equality", "collections"],
};
MAY_IMPORT.leaks = Object.keys(MAY_IMPORT);

const ANY_IMPORT = /(?:from|import)[ (]"(\.[^"]+)"/g;
const STATIC_IMPORT = /^(?:import|export) (?!type )(?:[^;"]* from )?"(\.[^"]+)";/gm;

/** Maps each file of src/ to the files that it imports. By default, that includes types. */
function readImports(pattern = ANY_IMPORT): Map<string, string[]> {
  const { readdirSync, readFileSync } = builtin("fs");
  const root = new URL("../../src/", import.meta.url);
  const imports = new Map<string, string[]>();
  for (const entry of readdirSync(root, { recursive: true }) as string[]) {
    if (!entry.endsWith(".ts")) continue;
    const url = new URL(entry, root);
    const specifiers = (readFileSync(url, "utf8") as string).matchAll(pattern);
    const nameOf = ({ href }: URL) => href.replace(root.href, "");
    imports.set(nameOf(url), Array.from(specifiers, ([, path]) => nameOf(new URL(path, url))));
  }
  assert(imports.get("resources/cleaner.ts")?.includes("internal/checks.ts"));
  return imports;
}

describe("The source", () => {
  it("has folders that import in one direction only", needsSource, () => {
    const faults: string[] = [];
    for (const [file, targets] of readImports()) {
      const [folder] = file.split("/");
      assert(folder in MAY_IMPORT, `${file} is in a folder that this test does not list`);
      const allowed = [folder, ...MAY_IMPORT[folder]];
      for (const target of targets) {
        if (!allowed.includes(target.split("/")[0])) faults.push(`${file} imports ${target}`);
      }
    }
    assertEquals(faults, []);
  });

  it("loads the leak tools late, and no other feature through them", needsSource, () => {
    const imports = readImports(STATIC_IMPORT);
    function reachedFrom(...files: string[]): string[] {
      const reached = new Set(files);
      for (const file of reached) imports.get(file)!.forEach((target) => reached.add(target));
      return [...reached];
    }
    const entries = ["assert_collected", "assert_no_leak", "what_grew", "why_alive"];
    const early = reachedFrom(...entries.map((name) => `leaks/${name}.ts`));
    assertEquals(early.filter((file) => /^heap\/|^leaks\/.*\//.test(file)), []);
    const late = reachedFrom("leaks/tools.ts", "leaks/command.ts");
    assert(late.includes("heap/growth/judge.ts"));
    assertEquals(late.filter((file) => !/^(heap|leaks|internal|runtime)\//.test(file)), []);
  });

  it("has no cycle of files", needsSource, () => {
    const imports = readImports();
    const cycles: string[] = [];
    const finished = new Set<string>();
    function visit(file: string, path: string[]): void {
      if (finished.has(file)) return;
      if (path.includes(file)) return void cycles.push(path.slice(path.indexOf(file)).join(" > "));
      for (const target of imports.get(file) ?? []) visit(target, [...path, file]);
      finished.add(file);
    }
    for (const file of imports.keys()) visit(file, []);
    assertEquals(cycles, []);
  });
});
