import assert from "node:assert/strict";
import { tokenize } from "../../src/languages/deno/tokens.ts";
import { Project, test } from "../support/project.ts";

const LIB = "export const answer: number = 42;\nexport function fail(): never { throw new Error('deep'); }\n";

/** An Unlinerfile whose `main` has this body, starting on line 2. */
function main(body: string, flags = ""): string {
  return `def main : ts ${flags} {\n${body.replace(/^/gm, "  ")}\n}\n`;
}

test("options are typed, and arguments stay text", {
  file: `
    def show((limit|n=i 5), big=f, dry-run, tag=s@, set=s%) : ts {
      const all: unknown[] = [options.limit, options.big, options.dry_run, options.tag, options.set, args];
      console.log(JSON.stringify(all));
      console.log(Deno.args.length);
    }`,
  args: ["show", "--big=1e3", "--tag", '"`${1}', "--set", "__proto__=x", "--", "-A", "\\\n*/"],
  stdout: '[5,1000,false,["\\"`${1}"],{"__proto__":"x"},["-A","\\\\\\n*/"]]\n2\n',
});

test("standard input is free, await works at the top, and the status is the body's", {
  file: main("console.log((await new Response(Deno.stdin.readable).text()).toUpperCase());\nDeno.exit(7);"),
  stdin: "data",
  stdout: "DATA\n",
  status: 7,
});

test("a body may declare the names that it is given", {
  file: main("const args = 1, options = 2;\nconst $ = 3, URL = 4;\nconsole.log(args + options + $ + URL);"),
  stdout: "10\n",
});

for (const folder of ["plain", "a b,é#1%20"]) {
  Deno.test(`imports resolve from the def's file, in a folder named ${folder}`, async () => {
    using project = new Project({
      Unlinerfile: 'include "tasks/a.unliner"\n',
      "deno.jsonc": '// a comment\n{ "imports": { "lib": "./lib.ts", "@/": "./tasks/", }, }',
      "lib.ts": LIB,
      "tasks/near.ts": 'export { answer as near } from "lib";',
      "tasks/data.json": '{ "n": 1 }',
      "tasks/a.unliner": main(
        [
          'import { answer } from "../lib.ts";',
          "import { near } from '@/near.ts';",
          'import data from "./data.json" with { type: "json" };',
          'const [late, mapped] = [await import(`./near.ts`), await import("lib")];',
          `console.log(answer, near, data.n, late.near, mapped.answer, 'import "./x.ts"');`,
          'console.log(import.meta.filename, import.meta.main, import.meta.resolve("./a.unliner") === import.meta.url);',
        ].join("\n"),
      ),
    }, folder);
    await project.expect(["main"], {
      stdout: `42 42 1 42 42 import "./x.ts"\n${project.path("tasks/a.unliner")} true true\n`,
      after: { "deno.lock": null },
    });
  });
}

Deno.test("an import of a computed name needs read permission", async () => {
  const body = "console.log((await import(`./${args[0]}.ts`)).answer);";
  using project = new Project({ Unlinerfile: main(body), "lib.ts": LIB });
  await project.expect(["main", "lib"], { status: 1, stderr: /hint: add --allow-read=\S+lib\.ts to/ });
  project.write({ Unlinerfile: main(body, "--allow-read=lib.ts") });
  await project.expect(["main", "lib"], { stdout: "42\n" });
});

test("an import map in a file of its own applies", {
  file: main('import { answer } from "lib";\nconsole.log(answer);'),
  files: {
    "deno.json": '{ "importMap": "maps/map.json" }',
    "maps/map.json": '{ "imports": { "lib": "../lib.ts" } }',
    "lib.ts": LIB,
  },
  stdout: "42\n",
});

test("a workspace member sees its own imports and the root's", {
  cwd: "web",
  files: {
    "deno.json": '{ "workspace": ["web"], "imports": { "lib": "./lib.ts" } }',
    "lib.ts": LIB,
    "web/deno.json": '{ "imports": { "own": "./own.ts" } }',
    "web/own.ts": "export default 1;",
    "web/Unlinerfile": main(
      'import { answer } from "lib";\nimport one from "own";\nconsole.log(answer + one);',
    ),
  },
  stdout: "43\n",
});

const PACKAGE = '{ "type": "commonjs", "dependencies": { "jsonc-parser": "3.3.1" } }';
const PROJECTS: Record<string, Record<string, string>> = {
  "a package.json": { "package.json": PACKAGE },
  "a package.json and node_modules": { "package.json": PACKAGE, "node_modules/": "" },
  "a deno.json that vendors and has a lock file": {
    "deno.json":
      '{ "vendor": true, "nodeModulesDir": "auto", "imports": { "jsonc-parser": "npm:jsonc-parser@3.3.1" } }',
    "deno.lock": '{ "version": "5" }',
  },
};

for (const [kind, files] of Object.entries(PROJECTS)) {
  Deno.test(`$ and npm packages leave nothing behind with ${kind}`, async () => {
    const body = 'import { parse } from "jsonc-parser";\nawait $`echo ${parse("[1,]")}`;';
    using project = new Project({ ...files, Unlinerfile: main(body, "--allow-env") });
    await project.expect([], { stdout: "1\n", after: { "deno.lock": files["deno.lock"] ?? null } });
    const found = await project.exec(["find", ".", "-mindepth", "1", "-printf", "%P\\n"]);
    const given = [...Object.keys(files).map((name) => name.replace("/", "")), "Unlinerfile"];
    assert.deepEqual(found.stdout.trim().split("\n").sort(), given.sort());
  });
}

test("a $ that is not a variable does not load dax", {
  file: main(
    [
      "const a = { $: 4 }; // $`x`",
      "if (a.$) /\\$ $/.test('$');",
      'console.log(`$ ${a.$ / 2} ${`$`} /$`, "$" in globalThis);',
    ].join("\n"),
  ),
  stdout: "$ 2 $ /$ false\n",
});

Deno.test("slashes and templates are told apart", () => {
  const names = (code: string): string =>
    tokenize(code).filter((token) => token.kind === "name").map((token) => token.text).join(" ");
  assert.equal(names("a / b / c; (d) / e / f; g[0] / h / i"), "a b c d e f g h i");
  assert.equal(names("a++ / b / c; d! / e / f"), "a b c d e f");
  assert.equal(names("return /x[/]y/g; if (a) /x/; !/x/; b = /'/; c"), "return if a b c");
  assert.equal(names("`x ${a + `x ${{ b }} \\${x}`} x` /* x */ + '\\'x' + c.x + [...d]"), "a b c d");
});

test("a failed command of $ gives its status", {
  file: main('await $`sh -c "exit 3"`;', "-ER --allow-run=sh"),
  status: 3,
  stderr: /^Unlinerfile:2: ShellError/,
});

test("$ says what it needs", {
  file: main("await $`true`;"),
  status: 1,
  stderr: /add --allow-env to `def main : ts`; .*--allow-read and --allow-run/,
});

const DENIED = {
  "--allow-read=secret": 'Deno.readTextFileSync("secret");',
  "'--allow-write=a b'": 'Deno.writeTextFileSync("a b", "");',
  "--allow-env=HOME": 'Deno.env.get("HOME");',
  "--allow-run=true": 'new Deno.Command("true").outputSync();',
  "--allow-net=127.0.0.1:0": 'Deno.listen({ hostname: "127.0.0.1", port: 0 }).close();',
  "--allow-sys=hostname": "Deno.hostname();",
};

for (const [flag, body] of Object.entries(DENIED)) {
  Deno.test(`a denied permission names ${flag}, which then works`, async () => {
    using project = new Project({ Unlinerfile: main(body), secret: "" });
    const { stderr } = await project.expect([], { status: 1, stderr: /^Unlinerfile:2: NotCapable/ });
    assert.ok(stderr.includes(`hint: add ${flag} to \`def main : ts\``), stderr);
    project.write({ Unlinerfile: main(body, flag) });
    await project.expect([]);
  });
}

test("paths in flags are relative to the folder that the def runs in", {
  file: 'def main : dir sub : ts --allow-read=data { console.log(Deno.readTextFileSync("data")) }',
  files: { "sub/data": "inner" },
  stdout: "inner\n",
});

test("a permission set comes from the project", {
  file: main('console.log(Deno.readTextFileSync("data"));', "-P=reader"),
  files: { "deno.json": '{ "permissions": { "reader": { "read": ["data"] } } }', data: "read" },
  stdout: "read\n",
});

test("a word that is not a permission flag is a fault", {
  file: main("console.log(1);", "--alow-read"),
  status: 2,
  stdout: "",
  stderr: [/`--alow-read` is not one/, /Unlinerfile:1/, /did you mean `--allow-read`/],
});

const ERRORS: Record<string, [string, RegExp]> = {
  "a throw": [
    "interface A {}\n\nthrow new RangeError('no');",
    /^Unlinerfile:4: RangeError: no\n {2}4 \| throw/,
  ],
  "a throw in an import": [
    "import { fail } from './lib.ts';\n\nfail();",
    /^Unlinerfile:4: Error: deep\n.*\n {4}at fail \(file:.*lib\.ts:2:\d+\)\n {4}at Unlinerfile:4\n/,
  ],
  "a throw in a timer": ["\nsetTimeout(() => null!.x);", /^Unlinerfile:3: TypeError/],
  "a rejection": [
    "\nPromise.reject(new Error('a', { cause: 'b' }));",
    /^Unlinerfile:3: Error: a\n.*\n.*caused by b/,
  ],
  "a thrown string": ["throw 'text';", /^Unlinerfile:2: text\n/],
  "a syntax error": ["type A = 1;\n\nlet a = ;", /^Unlinerfile:4: SyntaxError: .*\n {2}4 \| let a = ;\n/],
  "a name declared twice": ["let a: 1;\n\ntype A = 1;\nlet a;", /^Unlinerfile:5: SyntaxError/],
  "a missing module": ["\nimport './gone.ts';", /^Unlinerfile:3: Module not found ".*project\/gone\.ts"/],
  "a logged error": ["\nconsole.error(new Error('a'));\nDeno.exit(1);", /^Error: a\n {4}at Unlinerfile:3/],
};

for (const [kind, [body, stderr]] of Object.entries(ERRORS)) {
  Deno.test(`${kind} gives the line of the Unlinerfile`, async () => {
    using project = new Project({ Unlinerfile: main(body), "lib.ts": LIB });
    const result = await project.expect([], { status: 1, stderr });
    assert.ok(!result.stderr.includes(project.tmp), result.stderr);
  });
}

for (
  const listen of [
    "addEventListener('unhandledrejection', (e) => e.preventDefault())",
    "process.on('unhandledRejection', () => {})",
  ]
) {
  test(`a body can take its own errors with ${listen}`, {
    file: main(`${listen};\nPromise.reject(1);\nsetTimeout(() => console.log("alive"), 1);`),
    stdout: "alive\n",
  });
}

for (
  const write of [
    "console.log('y')",
    "process.stdout.write('y\\n')",
    "await Deno.stdout.write(Uint8Array.of(121, 10))",
  ]
) {
  test(`a closed pipe quietly ends a loop of ${write}`, {
    file: `def main { endless | head -n 1 }\ndef endless : ts { for (;;) ${write}; }`,
    stdout: "y\n",
  });
}

Deno.test("runs do not pile up in Deno's cache of compiled code", async () => {
  using project = new Project({ Unlinerfile: main("console.log(1 as number);") });
  const cache = `${project.base}/cache`;
  await project.expect([], { env: { DENO_DIR: cache }, stdout: "1\n" });
  assert.equal((await project.exec(["find", cache, "-name", "body-*"])).stdout, "");
});
