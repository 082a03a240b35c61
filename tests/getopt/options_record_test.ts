/** Our parser against what the real Getopt::Long answered. tasks/judges/record_options.ts makes the record. */
import assert from "node:assert/strict";
import { isDeepStrictEqual } from "node:util";
import { parseArguments } from "../../src/getopt/parse.ts";
import { parseSpec } from "../../src/getopt/spec.ts";
import { Fault } from "../../src/syntax/source.ts";
import { digestOf, type OptionCase, recordedCases } from "../../tasks/judges/options_cases.ts";
import { spanOver } from "../support/fuzz_options.ts";

/** 0 for a refusal, else each spec's value and the arguments left. */
type Answer = 0 | [values: unknown[], ...args: string[]];

function ourAnswer({ specs: written, passThrough, args }: OptionCase): Answer {
  const specs = written.map(([spec, text]) =>
    parseSpec("job", spanOver(spec), text === undefined ? undefined : { text, span: spanOver(text) }, "")
  );
  try {
    const result = parseArguments(specs, args, { def: "job", passThrough, span: spanOver("job") });
    const values = specs.map((spec) => result.options.get(spec.name) ?? null);
    return [values.map((value) => value instanceof Map ? Object.fromEntries(value) : value), ...result.args];
  } catch (error) {
    if (error instanceof Fault) return 0;
    throw error;
  }
}

const declares = ({ specs }: OptionCase, ending: RegExp): boolean =>
  specs.some(([spec]) => ending.test(spec));
const has = ({ args }: OptionCase, word: RegExp): boolean => args.some((arg) => word.test(arg));
const leftOf = (answer: Answer): string[] => answer === 0 ? [] : answer.slice(1).map(String);

/** Whether `word` is a bundle whose first letter must have a number. */
function wantsNumber({ specs }: OptionCase, word: string): boolean {
  const letter = /^-([^-])./s.exec(word)?.[1] ?? "-";
  return specs.some(([spec]) => /=[ifon]/.test(spec) && spec.split(/^--|\||=.*/).includes(letter));
}

interface Difference {
  /** How many recorded cases it explains. A pinned count keeps a new disagreement from hiding here. */
  readonly count: number;
  readonly explains: (line: OptionCase, ours: Answer, theirs: Answer) => boolean;
}

/** The deliberate differences of docs/reference/options.md, each with the sign that it leaves. */
const DIFFERENCES: Record<string, Difference> = {
  "a plus starts only a declared option": {
    count: 104,
    explains: (line, ours, theirs) =>
      ours !== 0 &&
      (theirs === 0 ? has(line, /^\+/) : /"\+/.test(JSON.stringify(ours[0])) && declares(line, /:s/)),
  },
  "a huge integer keeps its digits": {
    count: 16,
    explains: (_, __, theirs) => /"-?\d(\.\d+)?e\+\d\d"/.test(JSON.stringify(theirs)),
  },
  "a number is a number": {
    count: 51,
    explains: (line) =>
      has(line, /5\n|1e999/) ||
      (declares(line, /[=:]f/) && has(line, /\d[,x]\d|\._|^-[^-].*(\.(\D|$)|\d[^\d.e_]\d)/s)),
  },
  "underscores in a bundled number": { count: 48, explains: (line) => has(line, /^-[^-].*_\d/s) },
  "an invalid bundle passes through once": {
    count: 67,
    explains: (line, ours) => leftOf(ours).some((word) => wantsNumber(line, word)),
  },
  "an invalid pair stays whole": {
    count: 68,
    explains: (line, ours, theirs) =>
      declares(line, /[ifo\d]%/) && has(line, /=/) && theirs !== 0 &&
      !isDeepStrictEqual(leftOf(ours), leftOf(theirs)),
  },
};

Deno.test("options agree with Getopt::Long, but for the documented differences", async () => {
  const record = await Deno.readTextFile(new URL("../records/options.jsonl", import.meta.url));
  const [header, ...answers] = record.trimEnd().split("\n").map((line) => JSON.parse(line));
  const cases = recordedCases();
  assert.equal(header.cases, await digestOf(cases), "the cases have changed: record them again");

  const counts = new Map(Object.keys(DIFFERENCES).map((name) => [name, 0]));
  for (const [index, line] of cases.entries()) {
    const ours = ourAnswer(line);
    if (isDeepStrictEqual(ours, answers[index])) continue;
    const name = Object.keys(DIFFERENCES).find((name) =>
      DIFFERENCES[name].explains(line, ours, answers[index])
    );
    assert.ok(name, JSON.stringify({ ...line, theirs: answers[index], ours }));
    counts.set(name, counts.get(name)! + 1);
  }
  assert.deepEqual(counts, new Map(Object.entries(DIFFERENCES).map(([name, { count }]) => [name, count])));
});
