/** deno.json, judged by `deno task`. */
import assert from "node:assert/strict";
import type { Files } from "../support/project.ts";
import { Judged } from "./support.ts";

function deno(files: Files): Judged {
  return new Judged(files, (name, args) => [Deno.execPath(), "task", "-q", name, ...args]);
}

Deno.test("the shell of `deno task` is kept", async (context) => {
  const tasks = {
    split: `args $WORDS $NONE "$NONE" "$(printf 'a\\nb')" $(fail) $1`,
    onward: "fail 2; fail 3 | cat; X=1; export Y=2 && sh -c 'echo $X$Y'; echo a | fail 4",
    quotes: String.raw`args 'a\' "b\\c" "\$x" a\b a\ b "it\'s" ~/x`,
    braces: "args ${WORDS} {a,b}",
    stars: "args src/**/*.ts src/*.{ts,js} none/*",
    folders: "args src/**",
    echo: String.raw`echo -n a '\n'`,
    status: "fail 3; echo $?",
    assigns: "X=$(fail 3) && echo $X",
    exit: "echo a && exit 7; echo b",
  };
  using project = deno({ "deno.json": JSON.stringify({ tasks }), "src/a.ts": "", "src/b/c/d.ts": "" });
  await project.import();
  const calls = [...Object.keys(tasks), ["split", "--x", "a b", "--", "src/*"], ["echo", "b"], [
    "folders",
    "x y",
  ]];
  await project.allSame(context, calls, { env: { WORDS: "1 2" } });
});

Deno.test("dependencies, wildcards, calls and comments", async (context) => {
  const meet = (own: string, other: string) =>
    `touch out/${own} && timeout 20 sh -c 'until [ -e out/${other} ]; do sleep 0.05; done'`;
  using project = deno({
    "deno.jsonc": `{
      "workspace": ["./web"],
      "tasks": {
        // Make the sources.
        "gen": "echo gen >> out/log", // Quickly.
        "build": { "description": "Build it.", "command": "args build $V", "dependencies": ["gen"] },
        "twice": "deno task -q build a && V=1 deno task -q build",
        "meet:a": ${JSON.stringify(meet("a", "b"))},
        "meet:b": ${JSON.stringify(meet("b", "a"))},
        "both": { "dependencies": ["meet:a", "meet:b"] },
        "wild": "deno task 'meet:*'",
        "and": "deno task meet:a & deno task meet:b",
        "web": "deno task -q --cwd=web where && cd web && deno task -q where",
        "ours": { "command": "deno run -A jsr:@x/unliner@^0.1.0 --deno-task ours" },
      },
    }`,
    "web/deno.json": `{ "tasks": { "where": "pwd" } }`,
  });
  await project.import();
  assert.match(project.text, /^# Make the sources.\n# Quickly.\ndef gen /m);
  assert.match(project.text, /^# Build it.\ndef build /m);
  assert.doesNotMatch(project.text, /deno task|ours/);
  await project.allSame(context, ["build --x", "twice b", "web"]);
  await project.allSame(context, ["both", "wild", "and"], { parallel: true });
});

Deno.test("a dependency that one task shares and another repeats", async (context) => {
  const tasks = {
    base: "echo base >> out/log",
    a: { command: "true", dependencies: ["base"] },
    b: { command: "true", dependencies: ["base"] },
    shares: { dependencies: ["a", "b"] },
    repeats: "deno task a && deno task b",
    circle: { command: "true", dependencies: ["circle"] },
  };
  using project = deno({ "deno.json": JSON.stringify({ tasks }) });
  await project.import();
  assert.match(project.summary, /TODO circle: it depends on itself/);
  await project.allSame(context, ["shares", "repeats"], { parallel: true });
});
