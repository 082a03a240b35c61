/** Compares with what the real Template Toolkit gave: see tasks/judges/record-templates.pl. */
import assert from "node:assert/strict";
import { Fault } from "../../src/syntax/source.ts";
import { type Inputs, render } from "../support/render_template.ts";

interface Recorded {
  template: string;
  inputs: Inputs;
  /** null for an error. */
  output: string | null;
  difference?: string;
}

function read(path: string): string {
  return Deno.readTextFileSync(new URL(path, import.meta.url));
}

function record(): Recorded[] {
  let inputs: Inputs = {};
  const cases: Recorded[] = [];
  for (const line of read("../records/templates.jsonl").trimEnd().split("\n")) {
    const row: Inputs | [string, string | null, string?] = JSON.parse(line);
    if (Array.isArray(row)) cases.push({ template: row[0], inputs, output: row[1], difference: row[2] });
    else inputs = row;
  }
  return cases;
}

function ours({ template, inputs }: Recorded): string | null {
  try {
    return render(template, inputs);
  } catch (error) {
    if (error instanceof Fault && error.span) return null;
    throw error;
  }
}

/** What each template of a difference gives here, in the order of the corpus. */
const DIFFERENCES: Record<string, (string | null)[]> = {
  "printing": ["a.log b c.log Z.txt", "a=10 b=2 c=x y", "files: a.log b c.log Z.txt"],
  "underscore": ["1", "1"],
  "syntax": ["3", "1+2 1", "2.5 1 1", "-5", "64", "1", "Hello, World.", "8"],
  "unclosed": [null],
  "early": [null, null, null],
  "while": ["2000"],
  "unchanged": ["14"],
  "hash-as-list": [""],
  "holes": ["a.log-b c.log-Z.txt---x"],
  "assign": [null],
  "empty-pattern": ["-W-o-r-l-d-"],
  "search": ["W"],
  "pattern": [null, null, null, null],
  "format": [null],
  "odd-numbers": ["9007199254740996", "", "W|o|r|l|d"],
  "unsupported": [null, null, null, null, null, null, null, null],
  "template": [""],
};

Deno.test("templates give what Template Toolkit gives", () => {
  const cases = record().filter(({ difference }) => !difference);
  assert.ok(cases.length >= 300);
  assert.deepEqual(cases.filter((recorded) => ours(recorded) !== recorded.output), []);
});

Deno.test("each deliberate difference is real, and is explained", () => {
  const listed = read("../../tasks/judges/templates.txt");
  const found: Record<string, (string | null)[]> = {};
  for (const recorded of record()) {
    if (!recorded.difference) continue;
    assert.notEqual(ours(recorded), recorded.output, recorded.template);
    assert.match(listed, new RegExp(`^# ${recorded.difference}: `, "m"));
    (found[recorded.difference] ??= []).push(ours(recorded));
  }
  assert.deepEqual(found, DIFFERENCES);
});

Deno.test("the record is of the corpus as it stands", () => {
  const corpus = read("../../tasks/judges/templates.txt").split("\n")
    .filter((line) => !/^(#|@ |$)/.test(line))
    .map((line) => line.replace(/^≠ \S+ /, "").replaceAll("⏎", "\n").replaceAll("⇥", "\t"));
  assert.deepEqual(record().map(({ template }) => template), corpus);
});
