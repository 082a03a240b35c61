import assert from "node:assert/strict";
import { parseDotenv } from "../../src/syntax/dotenv.ts";
import { Fault, locate } from "../../src/syntax/source.ts";
import { fuzzDotenv } from "../support/fuzz_dotenv.ts";

const OUTSIDE = new Map([["REAL", "real"], ["EARLIER", "earlier"], ["EMPTY", ""]]);

function parse(text: string): Map<string, string> {
  return parseDotenv({ name: ".env", text }, (name) => OUTSIDE.get(name), (name) => name === "REAL");
}

function reads(name: string, cases: [text: string, valueOfA: string][]): void {
  Deno.test(`dotenv: ${name}`, () => {
    for (const [text, value] of cases) assert.equal(parse(text).get("A"), value, text);
  });
}

function refuses(name: string, text: string, place: string, message: RegExp): void {
  Deno.test(`dotenv: refuses ${name}`, () => {
    assert.throws(() => parse(text), (fault) => {
      assert.ok(fault instanceof Fault && fault.span);
      const { line, column } = locate(fault.span);
      assert.equal(`${line}:${column}`, place);
      assert.match(fault.message, message);
      assert.doesNotMatch(`${fault.message} ${fault.hint}`, /secret/);
      return true;
    });
  });
}

Deno.test("dotenv: entries, comments and blank lines", () => {
  const text = "\ufeff# top\n\nA=1\n  export B=2\n#C=3\nexport=4\n__proto__=5\na.b-c=6\nA=7";
  assert.deepEqual([...parse(text)], [["A", "7"], ["B", "2"], ["export", "4"], ["__proto__", "5"], [
    "a.b-c",
    "6",
  ]]);
  assert.equal(parse("").size, 0);
});

reads("bare values", [
  ["A=", ""],
  ["A = two words  \n", "two words"],
  ["\u00a0export\u00a0A\u00a0=\u00a0a\u00a0b\u00a0\u00a0# note", "a\u00a0b"],
  ["A=a=b#c # note", "a=b#c"],
  ["A=#fff", "#fff"],
  ["A= # note", ""],
  ['A={"it\'s": 1}', '{"it\'s": 1}'],
  ["A=C:\\new\\\nB=1", "C:\\new\\"],
  ["A=“so” she said", "“so” she said"],
]);

reads("quoted values", [
  ["A=' $REAL \\n # \" ' # note", ' $REAL \\n # " '],
  ['A="\\n\\r\\t\\"\\\\\\$REAL\\q # "', '\n\r\t"\\$REAL\\q # '],
  ['A="one\n# two\nB=3"\n', "one\n# two\nB=3"],
  ["A='one\ntwo'", "one\ntwo"],
  ["A='it'\\''s'", "it's"],
  ['A="“kept”"', "“kept”"],
]);

reads("variables", [
  ["B=b\nA=$B/${B}x/$EARLIER/${UNSET}.", "b/bx/earlier/."],
  ["A=s3cr$t", "s3cr$t"],
  ['A="$REAL ${EMPTY:-a b} ${EMPTY-c} ${UNSET-${REAL}}"', "real a b  real"],
  ["A=1\nA=$A$A", "11"],
  ["EARLIER=own\nREAL=own\nA=$EARLIER $REAL", "own real"],
  ["A=$2$10$ $$REAL \\$REAL $(date)", "$2$10$ $$REAL $REAL $(date)"],
  ["B='$REAL'\nA=$B", "$REAL"],
]);

reads("backticks", [
  ["A=`a # b`", "a # b"],
  ['A=`it\'s "so" \\n` # note', 'it\'s "so" \\n'],
  ["A=`one\n$REAL`\n", "one\nreal"],
  ["A=`a \\` b`", "a ` b"],
  ["A=`a` b", "`a` b"],
  ["A=`a\nB=`b`", "`a"],
]);

reads("quotes inside quotes", [
  ["A='it\\'s'", "it's"],
  ["A='it\\'s\nso'", "it's\nso"],
  ["A='it's' # note", "it's"],
  ['A="{"a": "$REAL"}"', '{"a": "real"}'],
  ["A='C:\\dir\\'\nB='x'", "C:\\dir\\"],
  ['A="C:\\dir\\"\nB="x"', "C:\\dir\\"],
]);

reads("alternatives and required variables", [
  ["A=${REAL:+a}/${EMPTY:+b}/${EMPTY+c}/${UNSET+d}", "a//c/"],
  ["A=${REAL:?no}/${EMPTY?no}", "real/"],
  ["A=${REAL:-${UNSET:?no}}${UNSET:+${UNSET:?no}}", "real"],
  ['A=${REAL:-{"a":{}}} ${UNSET:-{"a":{}}} ${UNSET:-{}', 'real {"a":{}} {'],
  ["a.b=1\n2x=2\nA=${a.b}${2x}", "12"],
]);

Deno.test("dotenv: a name alone sets nothing", () => {
  assert.deepEqual([...parse("A=1\nA\nREAL \nexport B # note\nC=2\nD")], [["A", "1"], ["C", "2"]]);
});

Deno.test("dotenv: the names, colons and comments of other tools", () => {
  const values = parse("A: one\nB:two\n; C=3\n// D=4\n2FA=5\nlist[0]=6\nexport größe=7");
  assert.deepEqual(Object.fromEntries(values), {
    A: "one",
    B: "two",
    "2FA": "5",
    "list[0]": "6",
    größe: "7",
  });
});

refuses("a line with no =", "A=1\nsecret words\n", "2:8", /expected `=`/);
refuses("a bad name", "$A=secret", "1:1", /NAME=value/);
refuses("two variables on a line", 'A="secret" B="x"', "1:12", /after the closing quote/);
refuses(
  "a key over several lines without quotes",
  "A=---BEGIN---\nsecret\n---END KEY---",
  "3:8",
  /expected `=`/,
);
refuses("a required variable that is not set", "B=secret\nA=${C?see $B}", "2:3", /^`C` is not set: see \$B$/);
refuses("a required variable that is empty", "A=secret${EMPTY:?}", "1:9", /^`EMPTY` is empty$/);
refuses("an open quote", "A=1\nB='secret\nC=2", "2:3", /never closed/);
refuses("text after a quote", 'A="secret\nB="x"', "2:4", /after the closing quote/);
refuses("curly quotes", "A=“secret”", "1:3", /curly quotes/);
refuses("curly single quotes", "A = ‘secret’ # note", "1:5", /curly quotes/);
refuses("a curly closing quote", 'A="secret”\n', "1:10", /curly quotes/);
refuses("an open ${", 'A="${secret"\nB=}', "1:4", /expected `\$\{NAME\}`/);
refuses("other ${…} forms", "A=${B:=secret}", "1:3", /expected `\$\{NAME\}`/);
refuses("NUL", "A=secret\0", "1:9", /NUL/);
refuses("deep nesting", `A=${"${B:-".repeat(5000)}`, "1:503", /nested more than 100/);
refuses("values that keep doubling", "A=secret!!\n" + "A=$A$A\n".repeat(60), "22:3", /add more than/);

Deno.test("dotenv: large files", () => {
  assert.equal(
    parse(Array.from({ length: 100_000 }, (_, n) => `K${n}=$K${n - 1 & 1} ${n % 9}`).join("\n")).size,
    100_000,
  );
  assert.equal(parse(`A=a${" ".repeat(1e6)}b${" ".repeat(1e6)}`).get("A")!.length, 1e6 + 2);
});

Deno.test("dotenv: seeded files are read as meant, and mangled ones give a located fault", () =>
  fuzzDotenv(1, 3000));
