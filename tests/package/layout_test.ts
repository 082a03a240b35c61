/** The rules of docs/architecture.md. */
import assert from "node:assert/strict";
import { existsSync, readdirSync } from "node:fs";
import { dirname, join } from "node:path";
import { ROOT } from "../support/project.ts";

const PURE = [
  "syntax",
  "getopt",
  "template",
  "commands",
  "shell",
  "languages",
  "plan",
  "graph",
  "analysis",
];
const MACHINE = ["system", "process", "sandbox"];
const ORDER = [
  "syntax",
  "system",
  "process",
  "files",
  "workspace",
  ...PURE.slice(1),
  "load",
  "run",
  "engine",
  "fresh",
  "sandbox",
  "cache",
  "audit",
  "schedule",
  "report",
  "watch",
  "editor",
  "import",
  "cli",
]
  .filter((folder) => existsSync(join(ROOT, "src", folder)));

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
          (target.startsWith("node:") && !PURE.includes(folder));
        assert.ok(fine, `${path} imports ${name}`);
      }
    }
  }
});

/** The modules that the `import` declarations of mod.ts lead to, but for the bare ones of preload.ts. */
function loadedByEveryRun(): string[] {
  const loaded = new Set([join(ROOT, "mod.ts")]);
  for (const path of loaded) {
    const declarations = Deno.readTextFileSync(path).matchAll(
      /^(?:import|export) (?!type )[^;]*?from "([^"]+)"/gm,
    );
    for (const [, name] of declarations) loaded.add(join(dirname(path), name));
  }
  return [...loaded];
}

Deno.test("a plain run imports no feature that it does not use", () => {
  const features =
    /src\/(template|commands|engine|child|pipeline)\/|\/(needs|confirm|freshness|watch|include|dotenv|modes|help|glob|pipes)\.ts|process\/(node|portable|windows)\//;
  assert.ok(loadedByEveryRun().includes(join(ROOT, "src/run/pipeline.ts")));
  assert.deepEqual(loadedByEveryRun().filter((path) => features.test(path)), []);
});

Deno.test("preload.ts names just the modules that every run loads", () => {
  const named = [
    ...Deno.readTextFileSync(join(ROOT, "src/cli/preload.ts")).matchAll(/^import "\.\.\/(.*)";/gm),
  ];
  const loaded = loadedByEveryRun().flatMap((path) =>
    /\/src\/(?!cli\/)(\w+\/[\w/]+\.ts)$/.exec(path)?.[1] ?? []
  );
  assert.deepEqual(named.map(([, name]) => name), loaded.sort());
});

Deno.test("the modules that every run loads are ASCII, which V8 keeps in half the room", () => {
  assert.deepEqual(loadedByEveryRun().filter((path) => /[^ -~\n]/.test(Deno.readTextFileSync(path))), []);
});

Deno.test("the pure folders do not touch Deno, and only process/ starts processes", () => {
  for (const folder of ORDER.filter((each) => !MACHINE.includes(each))) {
    for (const [path, code] of modulesOf(folder)) {
      assert.doesNotMatch(code, PURE.includes(folder) ? /\bDeno\.\w/ : /Deno\.Command/, path);
    }
  }
});

Deno.test("only system/ and process/ know which system they are on", () => {
  for (const [path, code] of ORDER.filter((each) => !MACHINE.includes(each)).flatMap(modulesOf)) {
    assert.doesNotMatch(
      code,
      /Deno\.build|IS_WINDOWS|PLATFORM\.os *[!=]=|hasProc|TAKES_NUMBERS|\bdlopen\b/,
      path,
    );
  }
});

Deno.test("the scheduler and freshness print nothing", () => {
  for (const [path, code] of ["schedule", "fresh"].flatMap(modulesOf)) {
    // It passes on what a body has written.
    if (path === "schedule/output/output.ts") continue;
    assert.doesNotMatch(code, /\b(print|writeTo|paint)\(|console\.|Deno\.std(out|err)/, path);
  }
});

Deno.test("lazy_modules.ts lists each module that no other leads to", () => {
  const reached = new Set(["cli/main.ts", "api.ts", "pipeline/mod.ts", "lazy_modules.ts"]);
  const code = new Map(modulesOf("."));
  for (const path of reached) {
    for (const [, name] of code.get(path)!.matchAll(/(?:from |import[ (])"(\.[^"]+\.ts)"/g)) {
      reached.add(join(dirname(path), name));
    }
  }
  assert.deepEqual([...code.keys()].filter((path) => !reached.has(path)), []);
});

Deno.test("no files import each other in a circle, types and lazy imports included", () => {
  const imports = new Map(
    modulesOf(".").map(([path, code]) => [
      path,
      [...code.matchAll(/(?:from |import\()"(\.[^"]+)"/g)].map(([, name]) => join(dirname(path), name)),
    ]),
  );
  const clear = new Set();
  const visit = (path: string, trail: string[]) => {
    assert.ok(!trail.includes(path), [...trail.slice(trail.indexOf(path)), path].join(" -> "));
    if (clear.has(path)) return;
    for (const next of imports.get(path) ?? []) visit(next, [...trail, path]);
    clear.add(path);
  };
  for (const path of imports.keys()) visit(path, []);
  assert.ok(clear.size > 100);
});
