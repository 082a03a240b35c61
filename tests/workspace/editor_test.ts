/** The language server and the formatter in a workspace. */
import assert from "node:assert/strict";
import { Session } from "../editor/session.ts";
import { Project } from "../support/project.ts";
import { member } from "./support.ts";

const ROOT = "workspace\ndef gen { true }\ndef build : each : needs ^build gen {}\n";

Deno.test("the language server knows the members, in the root's file and in theirs", async () => {
  await using session = await Session.start({
    Unlinerfile: ROOT,
    "package.json": '{ "workspaces": ["p/*"] }',
    "p/a/package.json": member("a"),
    "p/b/package.json": member("b", ["a"]),
    "p/b/Unlinerfile": "",
  });
  const labels = async (text: string, name?: string) => {
    const reply = await session.ask("completion", text, {}, name);
    return (reply.items ?? reply).map(({ label }: { label: string }) => label);
  };
  const own = "p/b/Unlinerfile";
  assert.deepEqual(await session.diagnose("def ship : needs ^build build gen a:build {}\n", own), []);
  assert.deepEqual(await labels("def ship : needs ^‸ {}\n", own), ["^build"]);
  assert.ok((await labels("def ship : needs ‸ {}\n", own)).includes("gen"));
  const places = await session.ask("definition", "def ship : needs ^bu‸ild {}\n", {}, own);
  assert.deepEqual(places.map(session.shown), ["Unlinerfile:3 build"]);

  const [slip, ...others] = await session.diagnose(`${ROOT}def test : each : needs ^biuld {}\n`);
  assert.deepEqual([session.covered(slip.range), others], ["^biuld", []]);
  const { changes } = await session.ask("rename", ROOT.replace("def gen", "def g‸en"), { newName: "make" });
  assert.equal(session.edited(changes[session.uri("Unlinerfile")]), ROOT.replaceAll("gen", "make"));
  await assert.rejects(session.ask("rename", ROOT.replace("def build", "def b‸uild"), { newName: "x" }));
});

Deno.test("--fmt lays out the new forms", async () => {
  using project = new Project({
    "deno.json": '{ "workspace": [] }',
    Unlinerfile: "  workspace # all\ndef build  :each :needs   ^build !x { }\n",
  });
  await project.expect(["--fmt"], {
    stderr: /^/,
    after: { Unlinerfile: "workspace  # all\ndef build : each : needs ^build !x {}\n" },
  });
});
