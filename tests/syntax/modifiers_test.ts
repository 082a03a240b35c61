/** The words that modifiers take. */
import assert from "node:assert/strict";
import { milliseconds } from "../../src/plan/modifiers.ts";
import { wordsIn } from "../../src/syntax/def.ts";
import { parseFile } from "../../src/syntax/file.ts";
import { textOf } from "../../src/syntax/source.ts";
import { test } from "../support/project.ts";

Deno.test("a need in parentheses is one word, with words inside", () => {
  const text = `def a : needs b:* (c -x "y )" $(d (e)) \\) # f\n g)(h){}`.replace("(e)", "')'");
  const { items: [def], faults } = parseFile({ name: "f", text }, () => false);
  assert.deepEqual(faults, []);
  assert.ok(def.kind === "def");
  assert.deepEqual(def.modifiers[0].words.map((word) => wordsIn("needs", word).map(textOf)), [
    ["b:*"],
    ["c", "-x", '"y )"', "$(d ')')", "\\)", "g"],
    ["h"],
  ]);
});

Deno.test("times", () => {
  assert.deepEqual(["250ms", "90s", "1.5m", "2h"].map(milliseconds), [250, 90_000, 90_000, 7_200_000]);
  for (const text of ["90", "0s", "s", "-1s", "1e3s", "501h"]) assert.equal(milliseconds(text), undefined);
});

const FAULTS: [string, RegExp][] = [
  ["def main : needs (a b {}", /:1:18: .*`\(` is never closed/],
  ["def main : needs () {}", /:1:18: .*names no def/],
  ["def main : timeout 90 {}", /:1:20: .*`90s`/],
  ["def main : split 0 {}", /:1:18: .*from 1 to 9999/],
  ["def main : ready up {}", /:1:12: .*goes with `: service`/],
  ["def main : parallel {}", /:1:12: .*goes with `: needs`/],
  ["def main : service up now {}", /:1:23: .*only one word/],
];
for (const [file, stderr] of FAULTS) test(`fault: ${file}`, { file, status: 2, stderr });
