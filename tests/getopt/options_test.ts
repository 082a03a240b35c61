/** What the record of Getopt::Long cannot judge: defaults, value forms, messages and differences. */
import assert from "node:assert/strict";
import { parseArguments } from "../../src/getopt/parse.ts";
import {
  checkSpecs,
  flagsOf,
  type OptionSpec,
  optionText,
  optionWords,
  parseSpec,
  typedOptions,
} from "../../src/getopt/spec.ts";
import { Fault, textOf } from "../../src/syntax/source.ts";
import { fuzzOptions, spanOver } from "../support/fuzz_options.ts";

/** Specs between commas, each with any default after a space. */
function specsOf(list: string): OptionSpec[] {
  const specs = list.split(", ").map((option) => {
    const [spec, text] = option.split(/ (.*)/);
    return parseSpec(
      "job",
      spanOver(spec),
      text === undefined ? undefined : { text, span: spanOver(text) },
      "",
    );
  });
  checkSpecs("job", specs);
  return specs;
}

function parse(list: string, args: string[], passThrough = false): ReturnType<typeof parseArguments> {
  return parseArguments(specsOf(list), args, { def: "job", passThrough, span: spanOver("job") });
}

/** The result on one line: `name=text …`, a bar, and the arguments. */
function summary(list: string, line: string, passThrough = false): string {
  const { options, args } = parse(list, line ? line.split(" ") : [], passThrough);
  return [...Array.from(options, ([name, value]) => `${name}=${optionText(value)}`), "|", ...args].join(" ");
}

function faultOf(action: () => unknown): Fault {
  try {
    action();
  } catch (error) {
    if (error instanceof Fault) return error;
    throw error;
  }
  assert.fail("no fault");
}

Deno.test("options: defaults", () => {
  const list = "n=o 0x10, color! true, v+ 2, tag=s@ a b, env=i% k=07, none=s@ , absent=s";
  assert.equal(summary(list, ""), "n=16 color=1 v=2 tag=a b env=k=7 none= |");
  assert.deepEqual(parse(list, []).options.get("tag"), ["a b"]);
  assert.equal(
    summary(list, "-n1 --no-color -vv --tag c --env j=1"),
    "n=1 color=0 v=4 tag=c env=j=1 none= |",
  );
});

Deno.test("options: a call leaves nothing behind in the specs", () => {
  const specs = specsOf("tag=s@ a, v+ 1");
  const context = { def: "job", passThrough: false, span: spanOver("job") };
  parseArguments(specs, ["--tag", "b", "--tag", "c", "-v"], context);
  assert.deepEqual([...parseArguments(specs, [], context).options], [["tag", ["a"]], ["v", "1"]]);
});

Deno.test("options: words and typed values", () => {
  const list =
    "dry-run, color!, v+, j:+, n=i, f=f, s=s, absent=i, tag=i@, __proto__=s%, l=s@, constructor=f%";
  const { options } = parse(
    list,
    "--nocolor -n7 -f1.50 -s5 --tag 1 --tag 2 --__proto__ __proto__=x".split(" "),
  );
  assert.deepEqual(optionWords(options.get("tag")!), ["1", "2"]);
  assert.deepEqual(optionWords(options.get("__proto__")!), ["__proto__=x"]);
  assert.deepEqual(optionWords(options.get("f")!), ["1.50"]);
  assert.equal(
    JSON.stringify(Object.fromEntries(typedOptions(specsOf(list), options))),
    '{"dry_run":false,"color":false,"v":0,"j":0,"n":7,"f":1.5,"s":"5","tag":[1,2],' +
      '"__proto__":{"__proto__":"x"},"l":[],"constructor":{}}',
  );
});

Deno.test("options: a switch takes any default", () => {
  const specs = specsOf("a yes, b! 0.0, c 0, d false, e 1");
  assert.deepEqual(specs.map((spec) => spec.default), ["1", "1", "0", "0", "1"]);
});

Deno.test("options: flags for help", () => {
  assert.deepEqual(specsOf("limit|n=i, color|colour|c!, x!").map(flagsOf), [
    ["--limit", "-n"],
    ["--color", "--colour", "-c", "--no-color", "--no-colour"],
    ["-x", "--no-x"],
  ]);
});

Deno.test("options: a bad spec or default is a fault at its own text", () => {
  const cases: [list: string, at: string, message: RegExp][] = [
    ["n=x", "n=x", /bad option spec `n=x`: expected .* a type/],
    ["n=5", "n=5", /\(limit=i 5\)/],
    ["=s", "=s", /expected a name/],
    ["<>", "<>", /bad parameter/],
    ["tag@", "tag@", /after a type/],
    ["a|=s", "a|=s", /another name/],
    ["verbose|-v", "verbose|-v", /without dashes/],
    ["limit=i|n", "limit=i|n", /every name before the type/],
    ["xy=f{2}", "xy=f{2}", /repeat count/],
    ["v:+@", "v:+@", /cannot be a list/],
    ["n=i five", "five", /default of option `n` must be an integer, not `five`/],
    ["n=f@ 1,5", "1,5", /must be a number/],
    ["v+ 1.5", "1.5", /must be an integer/],
    ["env=s% k", "k", /must be `key=value`/],
    ["limit|n=i, n", "n", /option `n` is declared twice/],
    ["color!, no-color", "no-color", /declared twice/],
    ["a-b, a_b=s", "a_b=s", /`a-b` and `a_b` would both be `\$a_b`/],
  ];
  for (const [list, at, message] of cases) {
    const fault = faultOf(() => specsOf(list));
    assert.equal(textOf(fault.span!), at);
    assert.match(fault.message, /^def `job`: /);
    assert.match(`${fault.message}\n${fault.hint}`, message);
  }
});

Deno.test("options: a bad argument names the def, the option and what was expected", () => {
  const list = "limit|n=i, verbose|v, color!, name=s, env=s%, mode=o, ratio=f";
  const cases: [line: string, message: string, hint?: RegExp][] = [
    ["--limt 3", "unknown option `--limt`", /^did you mean `--limit`\?$/],
    ["--frobnicate=1", "unknown option `--frobnicate`", /`: pass-through`/],
    ["-vz", "unknown option `-z` in `-vz`", /`: pass-through`/],
    ["-V", "unknown option `-V`", /did you mean `-v`/],
    ["-limit 3", "unknown option `-l` in `-limit`", /did you mean `--limit`/],
    ["-verbose", "unknown option `-e` in `-verbose`", /did you mean `--verbose`/],
    ["-5", "unknown option `-5`", /`--` before a negative number/],
    ["-n", "option `-n` (`--limit`) needs a value: expected an integer"],
    ["--name=", "option `--name` needs a value: expected a string", /--name ''/],
    ["--limit 1.5", "option `--limit` expects an integer, not `1.5`"],
    ["-n1.5", "option `-n` (`--limit`) expects an integer, not `1.5`"],
    ["-n5k", "option `-n` (`--limit`) expects an integer, not `5k`"],
    ["-n=3", "option `-n` (`--limit`) expects an integer, not `=3`", /write `-n 3`/],
    ["-name x", "option `-n` (`--limit`) expects an integer, not `ame`", /did you mean `--name`/],
    ["--ratio 1\n", "option `--ratio` expects a number, not `1\\n`"],
    ["--mode 08", "option `--mode` expects an integer (such as 31, 0x1f, 037 or 0b11111), not `08`"],
    ["--env k", "option `--env` expects `key=value`, not `k`"],
    ["--color=0", "option `--color` takes no value", /`--no-color`/],
    ["-v=1", "option `-v` (`--verbose`) takes no value"],
    ["—limit=3", "`—limit=3` starts with a long dash (—), where an option has hyphens", /`--limit=3`/],
    ["–n3", "`–n3` starts with a long dash (–), where an option has hyphens", /`-n3`/],
  ];
  for (const [line, message, hint = /^$/] of cases) {
    const fault = faultOf(() => summary(list, line));
    assert.equal(fault.message, `def \`job\`: ${message}`);
    assert.match(fault.hint ?? "", hint);
    assert.equal(textOf(fault.span!), "job");
  }
});

Deno.test("options: a long dash is data unless it starts an option's name", () => {
  assert.equal(summary("name=s", "— —other --name —name -- —name"), "name=—name | — —other —name");
  assert.match(faultOf(() => summary("name:s", "--name —name", true)).message, /long dash/);
});

Deno.test("options: the deliberate differences from Getopt::Long", () => {
  assert.equal(summary("v, s:s", "+%Y +v -s +5"), "v=1 s=+5 | +%Y");
  assert.equal(summary("n=i", "-n 99999999999999999999"), "n=99999999999999999999 |");
  assert.equal(summary("f:f", "-f 1,5"), "f=0 | 1,5");
  assert.equal(summary("n=i", "-n1_000"), "n=1000 |");
  assert.equal(summary("n=i, v", "-nv", true), "| -nv");
  assert.equal(summary("max:i%", "--max k=x", true), "| --max k=x");
  assert.equal(summary("now, w!", "--now"), "now=1 |");
  assert.equal(summary("e|é", "-é"), "e=1 |");
});

Deno.test("options: in a rehearsal, an unknown value fits any type", () => {
  assert.equal(summary("n=i, f=f@, o:o", "-n \0 --f=1\0 -f2\0 -o\0"), "n=\0 f=1\0 2\0 o=\0 |");
  assert.equal(summary("e=i%, v:+", "-e \0 -ek=\0 -v \0 -v"), "e=\0=\0 k=\0 v=\0 |");
  assert.equal(summary("v", "\0 --\0 -v\0"), "v=1 | \0 --\0 -\0");
  assert.equal(typedOptions(specsOf("n=i"), parse("n=i", ["-n", "\0"]).options).get("n"), "\0");
});

Deno.test("options: 100,000 arguments, and a bundle of 300,000 letters", () => {
  const many = Array.from({ length: 100_000 }, (_, n) => n % 2 ? `--tag=${n}` : `file${n}`);
  const { options, args } = parse("tag=i@, v+, n=i", [...many, `-${"vn1".repeat(100_000)}`, "--", ...many]);
  assert.deepEqual([optionWords(options.get("tag")!).length, options.get("v"), args.length], [
    50_000,
    "100000",
    150_000,
  ]);
});

Deno.test("options: mangled specs and arguments give a result or a located fault", () =>
  fuzzOptions(2, 5000));
