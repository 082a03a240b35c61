/** Large graphs: needs are not all checked again for each def that runs. */
import assert from "node:assert/strict";
import { type Files, Project } from "../support/project.ts";
import { remove } from "./ways.ts";

const range = (count: number) => [...Array(count).keys()];

/** The defs that ran, in order. */
async function ran(project: Project, ...args: string[]): Promise<string[]> {
  const { stderr } = await project.expect(["-v", ...args], { stderr: [] });
  return [...stderr.matchAll(/^unliner: (\S+) runs because/gm)].map(([, name]) => name);
}

Deno.test("the work of a first build grows with the length of a chain, not with its square", async () => {
  // Each check of an output asks for it by name.
  const counter = `const ask = Deno.lstatSync; let count = 0;
    Deno.lstatSync = (path) => (count += /o\\d+$/.test(path), ask(path));
    const exit = Deno.exit; Deno.exit = (status) => (Deno.writeTextFileSync("count", String(count)), exit(status));`;
  const length = 300;
  const defs = range(length).map((at) =>
    `def d${at} ${at > 0 ? `: needs d${at - 1}` : ""} : outputs o${at} { echo > o${at} }`
  );
  using project = new Project({ Unlinerfile: defs.join("\n"), "counter.js": counter });
  await project.expect([`d${length - 1}`], { flags: ["-A", "--preload=./counter.js"] });
  const count = Number(project.read("count"));
  assert.ok(count > length && count < length * 50, `${count} checks`);
  assert.deepEqual(await ran(project, `d${length - 1}`), []);
});

Deno.test({
  name: "a digest from the second thread is used, but only until something runs",
  ignore: navigator.hardwareConcurrency < 2,
  async fn() {
    const files = Object.fromEntries(range(16).map((at) => [`src/${at}`, "1"]));
    const defs = range(100).map((at) => `def p:${at} : sources src !src/x${at} {}`);
    // This holds the run until the thread has done the last set, and leaves word that it has.
    const spy = `const post = Worker.prototype.postMessage;
      Worker.prototype.postMessage = function (work) {
        post.call(this, work);
        const load = Atomics.load;
        Atomics.load = (array, index) => {
          if (array !== work.isDone) return load(array, index);
          while (!load(array, array.length - 1)) Atomics.wait(array, array.length - 1, 0, 10);
          if (load(array, index)) Deno.writeTextFileSync("used", "");
          return load(array, index);
        };
      };`;
    using project = new Project({
      Unlinerfile: `${defs.join("\n")}
        def edit { if test -e next; then mv next last/0; fi }
        def last : sources last { echo last }
        def main : needs p:* edit last {}`,
      ...files,
      ...Object.fromEntries(range(16).map((at) => [`last/${at}`, "1"])),
      "spy.js": spy,
    });
    await project.expect([], { stdout: "last\n" });
    project.write({ next: "2" });
    const flags = ["-A", "--preload=./spy.js"];
    await project.expect([], { flags, stdout: "last\n", stderr: /p:99 is up to date/, after: { used: "" } });
  },
});

const LENGTH = 12;
/** With so many files below it, a def soon costs too much to check in full. */
const HEAVY = range(20).map((at) => `def b:${at} : sources ballast {}`);
const BALLAST = Object.fromEntries(range(400).map((at) => [`ballast/${at}`, ""]));

/** Each def needs the one before, and writes down what it sees of the first's outputs. */
function chain(between: Record<number, string> = {}): Files {
  const defs = range(LENGTH).slice(1).map((at) =>
    `def d${at} : needs d${at - 1} : outputs o${at} { echo lib/* "$(cat lib/a)" > o${at} }`
  );
  const hooks = Object.entries(between).map(([at, command]) =>
    `def after${at} { if test -e meddle; then ${command}; fi }`
  );
  const order = range(LENGTH).map((at) => at in between ? `d${at} after${at}` : `d${at}`);
  const first = "def d0 : needs b:* : sources s : outputs lib/* { mkdir -p lib; cp s lib/a }";
  return {
    Unlinerfile: [`def main : needs ${order.join(" ")} {}`, first, ...defs, ...hooks, ...HEAVY].join("\n"),
    ...BALLAST,
    s: "1",
  };
}

Deno.test("a large graph is remembered whole, and a change goes all the way through it", async () => {
  using project = new Project(chain());
  assert.equal((await ran(project)).length, LENGTH + HEAVY.length);
  assert.deepEqual(await ran(project), []);
  project.write({ s: "2" });
  assert.equal((await ran(project)).length, LENGTH);
  assert.deepEqual(await ran(project), []);
});

const COUNT_WAITING = "cat .unliner/fresh/* | grep -c running > waiting || true";

const MEDDLING: Record<string, Record<number, string>> = {
  "written": { 5: "echo 2 > lib/a" },
  "written and put back": { 5: "echo 2 > lib/a", 9: "cp s lib/a" },
  "made and removed": { 5: "touch lib/b", 9: "rm lib/b" },
};

for (const [name, between] of Object.entries(MEDDLING)) {
  Deno.test(`no def of a large graph stays fresh on a far need's file that was ${name}`, async () => {
    using project = new Project({ ...chain({ 4: COUNT_WAITING, ...between }), meddle: "" });
    await ran(project);
    assert.notEqual(project.read("waiting"), "0\n", "no success was waiting for a check of its needs");
    assert.notEqual(project.read("o7"), "lib/a 1\n");
    remove(project, "meddle");
    await ran(project);
    for (const at of range(LENGTH).slice(1)) assert.equal(project.read(`o${at}`), "lib/a 1\n", `o${at}`);
    assert.deepEqual(await ran(project), []);
  });
}

Deno.test("a run that fails remembers the large graph before the failure", async () => {
  using project = new Project({ ...chain({ 9: "exit 3" }), meddle: "" });
  await project.expect([], { status: 3 });
  remove(project, "meddle");
  assert.deepEqual(await ran(project), range(LENGTH).slice(10).map((at) => `d${at}`));
});
