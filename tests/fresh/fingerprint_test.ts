/** What counts of a def's text and values, and what is stored of them. */
import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { Project } from "../support/project.ts";
import { follow, type Step } from "./ways.ts";

const text = (project: Project, Unlinerfile: string, runs: boolean): Step => [
  Unlinerfile,
  () => project.write({ Unlinerfile }),
  runs,
];

Deno.test("comments and layout do not count, and meaning does", async () => {
  using project = new Project({
    Unlinerfile: "def t(n=i) : sources a { echo 'x y'; c }\ndef c : bash {\n  echo c\n}",
    a: "",
  });
  const file = (word: string, comment = "") =>
    `\n\ndef c : bash {\n      echo c${comment}\n}\n# Doc\ndef t(\n  n=i # Help\n)\n  : sources a : alias u {\n  # Uses HOME\n  echo   ${word}\n  c\n}`;
  await follow(project, [
    text(project, file('"x y"'), false),
    text(project, file("x y"), true),
    text(project, file("x y", " # Only bash can tell"), true),
  ]);
});

Deno.test("a template counts by what it renders to", async () => {
  using project = new Project({
    Unlinerfile:
      "def t : sources a : template { echo [% FOREACH n IN ['A', 'B'] %][% env.item('V' _ n) %][% END %] }",
    a: "",
  });
  await project.expect(["t"], { env: { VA: "1", VB: "1" } });
  await project.expect(["t"], { env: { VA: "1", VB: "1" }, stderr: /up to date/ });
  await project.expect(["t"], { env: { VA: "1", VB: "2" }, stdout: "12\n" });
});

Deno.test("`-v` names the variable", async () => {
  using project = new Project({ Unlinerfile: "def t : sources a { true ${STAGE:-} }", a: "" });
  await project.expect(["t"]);
  await project.expect(["-v", "t"], {
    env: { STAGE: "1" },
    stderr: /because the variable STAGE has changed/,
  });
});

for (const [body, runs] of [["true", false], ["echo $PWD", true], ["echo $UNLINER_DIR", true]] as const) {
  Deno.test(`a project that is moved ${runs ? "runs" : "skips"} \`${body}\``, async () => {
    using project = new Project({
      "one/Unlinerfile": `path "bin"\ndef t : sources a { ${body} }`,
      "one/a": "",
    });
    await project.expect(["t"], { cwd: "one" });
    Deno.renameSync(project.path("one"), project.path("two"));
    await project.expect(["t"], { cwd: "two", stderr: runs ? "" : /up to date/ });
  });
}

Deno.test("the state holds no value, no machine's path, and no digest that two runs share", async () => {
  using project = new Project({
    Unlinerfile: "def n : sources a { true $KEY $@ }\ndef t : needs (n $KEY) : sources a { true $KEY $PWD }",
    a: "",
  });
  const state = async () => {
    await project.expect(["--force", "t"], { env: { KEY: "hunter2" } });
    const names = [...Deno.readDirSync(project.path(".unliner/fresh"))].map(({ name }) => name);
    return names.map((name) => project.read(`.unliner/fresh/${name}`)).join("");
  };
  const [first, second] = [await state(), await state()];
  assert.ok(!first.includes("hunter2") && !first.includes(project.dir));
  const shared = new Set(first.match(/\w{64}/g)!.filter((digest) => second.includes(digest)));
  assert.deepEqual([...shared], [createHash("sha256").digest("hex")]);
});
