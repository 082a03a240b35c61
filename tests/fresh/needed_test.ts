/** The files of what a def needs count for it. */
import assert from "node:assert/strict";
import { Project } from "../support/project.ts";
import { follow, type Step } from "./ways.ts";

const put = (project: Project, path: string, text: string, runs: boolean): Step => [
  `${path} is ${text}`,
  () => project.write({ [path]: text }),
  runs,
];
const FIRST = "head -c 1 $1 > $2";

const NEEDS: Record<string, string> = {
  "its outputs": "def n : sources s : outputs o { head -c 1 s > o }",
  "the outputs of its needs, at any depth":
    "def n : needs m : outputs same { touch same }\ndef m : needs k {}\ndef k : sources s : outputs o { head -c 1 s > o }",
  "the outputs of what it calls": `def n { c s o }\ndef c : sources $1 : outputs $2 { ${FIRST} }`,
  "the outputs of what it calls, though it is skipped":
    `let to = $(echo o)\ndef n : outputs same { touch same; c s $to }\ndef c : sources $1 : outputs $2 { ${FIRST} }`,
  "the outputs of what it calls with a computed name":
    `def n { c s $(echo o) }\ndef c : sources $1 : outputs $2 { ${FIRST} }`,
  "the outputs of the needs of what it calls":
    "def n { c }\ndef c : needs k { true }\ndef k : sources s : outputs o { head -c 1 s > o }",
  "outputs that a command names": "def n : dir $(pwd) : sources s : outputs $(echo o) { head -c 1 s > o }",
  "its outputs, and not the sources of what it calls":
    "def n : outputs o { c }\ndef c : sources s { head -c 1 s > o }",
};

for (const [name, need] of Object.entries(NEEDS)) {
  Deno.test(`a need gives ${name}`, async () => {
    using project = new Project({ Unlinerfile: `${need}\ndef t : needs n : sources a {}`, a: "", s: "1" });
    await follow(project, [
      put(project, "s", "1 with the same output", false),
      put(project, "s", "2", true),
      ["the need runs alone", () => (project.write({ s: "3" }), project.expect(["n"])), true],
    ]);
  });
}

Deno.test("a need with no outputs gives its sources and its text", async () => {
  const file = (word: string) =>
    `def n : sources . { echo ${word} }\ndef t : needs n : outputs o { touch o }`;
  using project = new Project({ Unlinerfile: 'include "../more"', "../more": file("a") });
  await follow(project, [
    ["its own output is among them", () => {}, false],
    put(project, "s", "1", true),
    put(project, "../more", file("b"), true),
  ]);
  project.write({ s: "2" });
  await project.expect(["-v", "t"], {
    stderr: /t runs because the files of n, or of what it needs, have changed/,
  });
});

Deno.test("a need that declares no file gives nothing, and its lets are not evaluated for that", async () => {
  const file = (word: string) =>
    `let v = $(touch evaluated)\ndef n { true || echo $v ${word} }\ndef t : needs n : sources a {}`;
  using project = new Project({ Unlinerfile: file("a"), a: "" });
  await follow(project, [put(project, "Unlinerfile", file("b"), false)]);
  assert.equal(project.read("evaluated"), null);
});

Deno.test("what was read of a need is not trusted once something has run", async () => {
  using project = new Project({
    Unlinerfile: `def n : sources s {}
      def first : needs n : sources a {}
      def between { cp next s }
      def t : needs first between : outputs o { cp s o }`,
    a: "",
    s: "1",
    next: "1",
  });
  await follow(project, [["nothing", () => {}, false], put(project, "next", "2", true)]);
  assert.equal(project.read("o"), "2");
});

Deno.test("a run is not remembered if a need's output was written meanwhile", async () => {
  using project = new Project({
    Unlinerfile: "def n : outputs o { echo 1 > o }\ndef t : needs n : sources a { sh hook }",
    a: "",
    hook: "sleep 0.02; echo 2 > o; echo 1 > o",
  });
  await follow(project, [put(project, "hook", "", true), ["nothing", () => {}, false]]);
});

Deno.test("calls that make different outputs are remembered each", async () => {
  using project = new Project({
    Unlinerfile: "def c : sources $1 : outputs $1.o { cp $1 $1.o; echo $1 }\ndef t { c a; c b }",
    a: "",
    b: "",
  });
  await project.expect(["t"], { stdout: "a\nb\n" });
  project.write({ b: "2" });
  await project.expect(["t"], { stdout: "b\n", stderr: /up to date/ });
  await project.expect(["t"], { stdout: "", stderr: /up to date/ });
});

Deno.test("the sources of a call that only the run can see count", async () => {
  using project = new Project({
    Unlinerfile: `def c : sources s { cp s o }
      def pick(name=s) : template { [% IF name == "c" %]c[% END %] }
      def t : sources a { pick --name $(echo c) }`,
    a: "",
    s: "1",
  });
  await follow(project, [["nothing", () => {}, false], put(project, "s", "2", true)]);
});

Deno.test("needs that share needs are looked at once, side by side too", async () => {
  const defs = Array.from({ length: 60 }, (_, at) => {
    const needs = at < 2 ? "" : `: needs d${at - 1} d${at - 2}`;
    return `def d${at} ${needs} : sources ${at === 0 ? "s" : "a"} {}`;
  });
  using project = new Project({
    Unlinerfile: `${defs.join("\n")}\ndef t : needs d59 : sources a {}`,
    a: "",
    s: "",
  });
  await follow(project, [["nothing", () => {}, false], put(project, "s", "2", true)]);
  await project.expect(["-j3", "t"], { stderr: /\bt is up to date/ });
});

Deno.test("each call of a need with arguments gives its own outputs", async () => {
  using project = new Project({
    Unlinerfile: `def c : sources $1 : outputs $1.o { cp $1 $1.o }
      def u : needs (c a) {}
      let name = $(echo d)
      def t : needs (c b) (c $name) : sources Unlinerfile {}
      def both : needs u t {}`,
    a: "",
    b: "",
    d: "",
  });
  await follow(project, [put(project, "b", "2", true), put(project, "d", "2", true)]);
  project.write({ a: "2" });
  await project.expect(["both"], { stderr: /\bt is up to date/, after: { "a.o": "2" } });
});
