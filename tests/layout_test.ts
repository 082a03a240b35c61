/** The rules of docs/architecture.md. */
import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { dirname, join } from "node:path";
import { ROOT } from "./support/project.ts";

const PURE = ["syntax", "getopt", "template", "shell", "languages", "plan", "count"];
const ORDER = [...PURE, "run", "project", "cli"];

function modulesOf(folder: string): [path: string, code: string][] {
  return readdirSync(join(ROOT, "src", folder), { recursive: true, encoding: "utf8" }).filter((name) =>
    name.endsWith(".ts")
  )
    .map((
      name,
    ) => [
      join(folder, name),
      Deno.readTextFileSync(join(ROOT, "src", folder, name)).replace(/\/\*\*.*?\*\/|^ *\/\/[^\n]*/gms, ""),
    ]);
}

Deno.test("imports follow the data, and none is of a package", () => {
  for (const folder of [...ORDER, "pipeline"]) {
    // Only the types of what runs in a child Deno may be imported.
    const allowed = folder === "pipeline"
      ? [folder]
      : [...ORDER.slice(0, ORDER.indexOf(folder) + 1), "version.ts"];
    for (const [path, code] of modulesOf(folder)) {
      for (
        const [statement, name] of code.matchAll(/(?:^import [^;]*?from |(?<!\.)\bimport\()"([^"$]+)"/gm)
      ) {
        const target = name.startsWith(".") ? join(dirname(path), name).split("/")[0] : name;
        const fine = allowed.includes(target) ||
          (target === "child" && statement.startsWith("import type")) ||
          (target.startsWith("node:") && folder === "run");
        assert.ok(fine, `${path} imports ${name}`);
      }
    }
  }
});

Deno.test("a plain run imports no feature that it does not use", () => {
  const loaded = new Set([join(ROOT, "mod.ts")]);
  for (const path of loaded) {
    for (
      const [, name] of Deno.readTextFileSync(path).matchAll(
        /^(?:import|export) (?!type )[^;]*?from "([^"]+)"/gm,
      )
    ) {
      loaded.add(join(dirname(path), name));
    }
  }
  const features =
    /src\/(template|count|child|pipeline)\/|\/(needs|confirm|freshness|watch|include|dotenv|modes|help|glob|plumbing_\w+)\.ts/;
  assert.ok(loaded.has(join(ROOT, "src/run/pipeline.ts")));
  assert.deepEqual([...loaded].filter((path) => features.test(path)), []);
});

Deno.test("the pure folders do not touch Deno, and only run/ starts processes", () => {
  for (const folder of ORDER.filter((each) => each !== "run")) {
    for (const [path, code] of modulesOf(folder)) {
      assert.doesNotMatch(code, PURE.includes(folder) ? /\bDeno\.\w/ : /Deno\.Command/, path);
    }
  }
});
