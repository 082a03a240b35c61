import assert from "node:assert/strict";
import * as fc from "npm:fast-check@5.0.1";
import { emulate } from "../../src/commands/mod.ts";
import { Project } from "../support/project.ts";
import { assertOutside, compare, factsOf, gnuTest, lines, sample } from "./gnu.ts";

const pick = (words: string) => fc.constantFrom(...words.split(" "));
const joined = (piece: fc.Arbitrary<string>, maxLength: number) =>
  fc.array(piece, { maxLength }).map((pieces) => pieces.join(""));

// U+1F400 and U+1F480 end in the surrogates that stand for `\c` and for the byte 0x80.
const text = joined(
  fc.constantFrom("a", "Z", "7", " ", "\n", "é", "日", "\u{1f400}", "\u{1f480}", "'", "-"),
  5,
);
const escape = pick(
  String.raw`\a \b \e \f \n \r \t \v \\ \" \' \0 \1 \01 \033 \0101 \101 \377 \400 \0777 \8`,
);
const oddEscape = pick(String.raw`\ \c \x \x4 \x41 \xfF \xg \xc3\xa9 \u00e9 \E \% \é 0 7 8 f`);
const escaped = joined(fc.oneof(text, escape, escape, oddEscape), 5);

const integer = fc.oneof(
  fc.integer({ min: -300, max: 300 }).map(String),
  fc.bigInt({ min: -(2n ** 63n), max: 2n ** 63n - 1n }).map(String),
  pick(`0 -0 +5 010 -017 00 0x1F -0Xff 'a "0 9223372036854775807 -9223372036854775808`),
);
const oddInteger = fc.constantFrom(
  ...["", " 5", "5 ", "\n5", "08", "0x", "0b1", "1.5", "1e3", "--1", "+-1", "'", "'ab", "'é", "x"],
  ...[2n ** 63n, 2n ** 64n - 1n, 2n ** 64n].flatMap((size) => [`${size}`, `-${size}`, `-${size + 1n}`]),
);
const decimal = fc.oneof(
  fc.tuple(fc.integer({ min: -9999, max: 9999 }), fc.nat(9999)).map((parts) => parts.join(".")),
  fc.integer({ min: -999, max: 999 }).map((n) => String(n / 16)),
  fc.nat(999).map((n) => `0.${n}5`),
  pick("0 -0 -0.001 .5 5. +1 010 0.1 2.675 999.9999999 9007199254740993 1e3 inf 0x10 . 1,5"),
);

/** A conversion with its arguments. */
function conversion(letters: string, flags: string, value: fc.Arbitrary<string>): fc.Arbitrary<string[]> {
  const size = fc.integer({ min: -9, max: 24 }).map(String);
  const width = fc.oneof(fc.constantFrom([""], [""], ["1"], ["7"], ["22"]), size.map((n) => ["*", n]));
  const precision = fc.oneof(
    fc.constantFrom([""], [""], ["."], [".0"], [".1"], [".2"], [".03"], [".5"]),
    size.map((n) => [".*", n]),
  );
  return fc.tuple(joined(fc.constantFrom(...flags), 3), width, precision, pick(letters), value).map(
    ([flags, [width, ...first], [precision, ...second], letter, value]) => [
      `%${flags}${width}${precision}${letter}`,
      ...first,
      ...second,
      value,
    ],
  );
}

/** A call whose arguments fit its format, go round it twice, or run out. */
function call(piece: fc.Arbitrary<string[]>, maxLength: number): fc.Arbitrary<string[]> {
  return fc.tuple(fc.array(piece, { minLength: 1, maxLength }), fc.nat(7)).map(([pieces, turn]) => {
    const args = pieces.flatMap((words) => words.slice(1));
    const given = [args.slice(0, -1), [...args, ...args], [...args, ...args.slice(0, 1)]][turn] ?? args;
    return ["printf", pieces.map(([format]) => format).join(""), ...given];
  });
}

gnuTest("echo gives GNU's bytes, always inside", async () => {
  using project = new Project();
  const options = fc.array(pick("-n -e -e -e -E -ne -eE -Ee -nx -- - --x"), { maxLength: 2 });
  const cases = await sample(fc.tuple(options, fc.array(escaped, { minLength: 1, maxLength: 3 })), 500);
  const fixed = lines("echo\necho -n\necho ''\necho a -n\necho -e a\\c b\necho -e \u{1f400}");
  await compare(project, [...fixed, ...cases.map((words) => ["echo", ...words.flat()])], { inside: 1 });
});

gnuTest("printf gives GNU's bytes for sound formats, nearly always inside", async () => {
  using project = new Project();
  const piece = fc.oneof(
    fc.oneof(text, escape, fc.constant("%%")).map((literal) => [literal]),
    fc.tuple(pick("%s %c %3c %-3c"), text),
    fc.tuple(fc.constant("%b"), joined(fc.oneof(text, escape), 4)),
    conversion("s", "-+ ", text),
    conversion("d i u ld", "-+ 0", integer),
    conversion("x X o llx", "-+ 0#", integer),
  );
  await compare(project, await sample(call(piece, 4), 700), { inside: 0.98 });
});

gnuTest("printf's %f gives GNU's digits", async () => {
  using project = new Project();
  await compare(project, await sample(call(conversion("f F", "-+ 0#", decimal), 1), 500), { inside: 0.6 });
  const common = lines("printf %.2f 3.14159\nprintf %f 1.1\nprintf %.0f 0.5 1.5 2.5\nprintf %5.1f%% 99.94");
  await compare(project, common, { inside: 1 });
});

gnuTest("printf runs inside only where GNU has no message", async () => {
  using project = new Project();
  const piece = fc.oneof(
    escaped.map((literal) => [literal]),
    joined(pick("% % - 0 # 5 . * s d b l $"), 4).map((format) => [format, "1"]),
    fc.tuple(fc.constant("%b"), escaped),
    fc.tuple(pick("%d %u %x %*d %.*s"), oddInteger),
    conversion("s c d u x b q e %", "-+ 0#'", integer),
  );
  const fixed = lines(
    "printf -- -%s a\nprintf -- --\nprintf -v a\nprintf ''\nprintf a\\cb c\nprintf %b|%s a\\c b",
  );
  await compare(project, [...fixed, ...await sample(call(piece, 2), 1500)], { inside: 0.2 });
});

Deno.test("what hangs on the version, the locale or the processor is left to the program", () => {
  const cases = lines(String.raw`
    printf
    printf %q a
    printf %d ''
    printf %'d 1000
    printf \u00e9
    printf %d 'é
    printf %g 1
    printf %.2f 2.675
    printf %.20f 0.1
    printf %999999999s a
    ls
    constructor
  `);
  assertOutside([...cases, ["echo", "a\0b"], ["echo", "\udc80"]], factsOf("/"));
  assertOutside(lines("echo -e a\necho a\\n\npwd"), factsOf("/", { POSIXLY_CORRECT: "" }));
  assertOutside(lines("printf %f 1"), factsOf("/", { LANG: "C", LC_NUMERIC: "de_DE.UTF-8" }));
});

Deno.test("plain output is a string, and needs no facts", () => {
  const refuse = () => assert.fail("a fact was asked for");
  const facts = { cwd: "/", env: refuse, stat: refuse, realPath: refuse };
  assert.deepEqual(emulate(["echo", "é", "b"], facts), { status: 0, output: "é b\n" });
  assert.deepEqual(emulate(["printf", "%s=%02d\\n", "é", "7"], facts), { status: 0, output: "é=07\n" });
  assert.deepEqual(emulate(["true", "--help", "x"], facts), { status: 0, output: "" });
  assert.deepEqual(emulate(["false", "x"], facts), { status: 1, output: "" });
});
