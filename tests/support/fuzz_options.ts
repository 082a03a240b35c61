/** Seeded specs and command lines, well formed and mangled: each must give a result or a located Fault. */
import assert from "node:assert/strict";
import { parseArguments } from "../../src/getopt/parse.ts";
import {
  checkSpecs,
  flagsOf,
  type OptionSpec,
  optionWords,
  parseSpec,
  typedOptions,
} from "../../src/getopt/spec.ts";
import { Fault, type Span } from "../../src/syntax/source.ts";
import { Dice, optionCases } from "../../tasks/judges/options_cases.ts";

const SCRAPS = [..."-=|!+:@%{},_.0159eExbsifon \n\0–—é😀\ud800", "--", "no-", "__proto__", "9".repeat(400)];

/** A span over the whole of `text`. */
export function spanOver(text: string): Span {
  return { source: { name: "Unlinerfile", text }, start: 0, end: text.length };
}

/** `text` with a few pieces put in, cut out or doubled. */
export function mutate(dice: Dice, text: string, scraps: readonly string[]): string {
  for (let edits = 1 + dice.below(3); edits > 0; edits--) {
    const start = dice.below(text.length + 1);
    const end = start + dice.below(4);
    const middle = dice.percent(60) ? dice.pick(scraps) : dice.percent(50) ? "" : text.slice(start, end + 8);
    text = text.slice(0, start) + middle + text.slice(dice.percent(50) ? start : end);
  }
  return text;
}

/** Throws unless `error` is a Fault of one line that points into its source. */
export function assertLocated(error: unknown, input: unknown): asserts error is Fault {
  const span = error instanceof Fault && !error.message.includes("\n") ? error.span : undefined;
  if (span && span.start >= 0 && span.start <= span.end && span.end <= span.source.text.length) return;
  throw new Error(`not a result or a located Fault: ${JSON.stringify(input)}`, { cause: error });
}

export function fuzzOptions(seed: number, count: number): void {
  const dice = new Dice(seed);
  const sometimes = (chance: number, text: string): string =>
    dice.percent(chance) ? mutate(dice, text, SCRAPS) : text;
  for (const sound of optionCases(seed, count)) {
    const written = sound.specs.map(([spec, start]) => ({
      spec: sometimes(8, spec),
      start: dice.percent(4) ? mutate(dice, dice.pick(["1", "k=1"]), SCRAPS) : start,
    }));
    const args = sound.args.map((word) => sometimes(25, word));
    try {
      const specs = written.map(({ spec, start }) =>
        parseSpec(
          "job",
          spanOver(spec),
          start === undefined ? undefined : { text: start, span: spanOver(start) },
          "",
        )
      );
      checkSpecs("job", specs);
      checkResult(specs, args, sound.passThrough);
    } catch (error) {
      assertLocated(error, { written, args, passThrough: sound.passThrough });
      assert.match(error.message, /^def `job`: /);
    }
  }
}

function checkResult(specs: OptionSpec[], given: string[], passThrough: boolean): void {
  const { options, args } = parseArguments(specs, given, { def: "job", passThrough, span: spanOver("job") });
  // What is left is a subsequence of what was given, except that a bundle may have lost its front.
  let at = 0;
  for (const word of args) {
    while (
      at < given.length && given[at] !== word && !(word[0] === "-" && given[at].endsWith(word.slice(1)))
    ) at++;
    assert.ok(at++ < given.length, "an argument was made up");
  }
  for (const value of options.values()) {
    assert.ok(optionWords(value).every((word) => typeof word === "string"));
  }
  const typed = JSON.stringify([...typedOptions(specs, options)], (_, value) => {
    assert.ok(typeof value !== "number" || Number.isFinite(value), "a number that JSON cannot hold");
    return value;
  });
  assert.ok(typed && specs.every((spec) => flagsOf(spec).length > 0));
}
