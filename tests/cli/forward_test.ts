/** `: forward` and `: no-args`, and the imported tasks that have them. */
import assert from "node:assert/strict";
import { Project, test } from "../support/project.ts";

const file = `
  def npm(tag=s) : forward { printf '<%s>' $@ }
  def deno : forward -- { printf '<%s>' $@ }
  def old : pass-through { printf '<%s>' $@ }
  def caller { npm -- test }
  def test : alias t { echo tested }
  def test:unit { echo unit }`;

const PASSED = {
  "npm -x a *.ts": "<-x><a><*.ts>",
  "npm -- test": "<test>",
  "npm a -- -x -- test": "<a><-x><--><test>",
  "npm --tag test a": "<a>",
  "test npm -- t": "tested\n<t>",
  "deno -- -x": "<--><-x>",
  "deno -- -x test": "<--><-x><test>",
  "deno a -- test": "<a><test>",
  "deno -- -- test": "<--><test>",
  "old test -- a": "<test><--><a>",
  "caller": "<--><test>",
};
for (const [line, stdout] of Object.entries(PASSED)) test(line, { file, args: line.split(" "), stdout });

for (const line of ["npm t", "npm -f test", "npm test:*", "deno test -- a", "test npm test", "-n npm test"]) {
  const stderr = /names a task, but `(npm|deno)` would take it as an argument/;
  test(`${line} is refused`, { file, args: line.split(" "), status: 2, stdout: "", stderr });
}

test("the hint has both ways", {
  file,
  args: ["npm", "a b", "test", "-x"],
  status: 2,
  stderr: /`unliner npm 'a b' && unliner test -x`; to pass it on, `unliner npm 'a b' -- test -x`/,
});

test("a script has no tasks to mistake", {
  files: { script: "def main : forward { echo $@ }\ndef test {}" },
  args: ["./script", "test", "--", "-x"],
  stdout: "test -x\n",
});

test("it takes no other word", { file: "def a : forward all {}", status: 2, stderr: /:1:17: .*no word but/ });

const SCRIPT = "def a(n=i) : bash : no-args { echo a }\ndef b { echo b }";

test("no-args: the next word is a task", { file: SCRIPT, args: ["a", "-n", "1", "b"], stdout: "a\nb\n" });

test("no-args: any other word is refused", {
  file: SCRIPT,
  args: ["a", "word"],
  status: 2,
  stdout: "",
  stderr: /takes no arguments, but was given `word`[^]*take out `: no-args`/,
});

test("no-args is for other languages", {
  file: "def a : no-args {}",
  status: 2,
  stderr: /goes with `: perl`/,
});

for (const [name, key] of [["package.json", "scripts"], ["deno.json", "tasks"]]) {
  Deno.test(`a task from ${name} does not remove the folder that has another's name`, async () => {
    const tasks = { clean: "rm -rf dist", test: "echo tested", loop: "case a in a) echo a;; esac" };
    using project = new Project({ [name]: JSON.stringify({ [key]: tasks }), "test/a": "kept" });
    assert.equal((await project.run(["--import"])).status, 0);
    await project.expect(["clean", "test"], { status: 2, stdout: "", after: { "test/a": "kept" } });
    if (key === "scripts") await project.expect(["loop", "test"], { stdout: "a\ntested\n" });
    await project.expect(["clean", "--", "test"], { after: { "test/a": null } });
  });
}
