/** Outside text stays text, and the template's own text stays code. */
import assert from "node:assert/strict";
import * as fc from "npm:fast-check@5.0.1";
import { type Inputs, pieces } from "../support/render_template.ts";

const INPUTS: Inputs = { s: "a b", n: "2", argv: ["x y", "z"], none: [], env: { K: "v" } };

/** The output with outside text in «» and quoted words in ‹›. */
function shape(code: string, inputs = INPUTS): string {
  return pieces(`[% ${code} %]`, inputs)
    .map((piece) =>
      piece.kind === "code" ? piece.text : piece.kind === "word" ? `‹${piece.word}›` : `«${piece.text}»`
    )
    .join("").replaceAll("»«", "");
}

function shapes(name: string, expected: Record<string, string>, inputs = INPUTS): void {
  Deno.test(name, () => {
    assert.deepEqual(
      Object.fromEntries(Object.keys(expected).map((code) => [code, shape(code, inputs)])),
      expected,
    );
  });
}

shapes("a string with any outside part is outside", {
  "'; ' _ s": "«; a b»",
  '"; $s"': "«; a b»",
  "n + 1": "«3»",
  "s.length; argv.size; env.size": "«321»",
  "';'.repeat(n)": "«;;»",
  "';' | repeat(n)": "«;;»",
  "['a', 'b'].join(s)": "«aa bb»",
  "argv.join(' | ')": "«x y | z»",
  "none.join; '.'; none": "«».«»",
  "env; '.'; env.keys.0": "«K=v».«K»",
  "h = { $s => ';' }; h.keys.0; h.values.0": "«a b»;",
  "i FOREACH i IN [1..n]": "«12»",
  "FILTER trim; '; '; s; END": "«; a b»",
  "[s, ';'] | json": '«["a b",";"]»',
});

shapes("the template's own text is code, whoever chooses among it", {
  "x = 'a' _ ' | b'; x.upper": "A | B",
  "['a', 'b'].join(' | ')": "a | b",
  "s ? '| sort' : ''": "| sort",
  "h = { 'a b' => '| sort' }; h.$s": "| sort",
  "[s, ';'].sort.first": ";",
  "x = missing _ '| sort'; x": "| sort",
});

shapes("captures, blocks and macros keep their pieces apart until they are changed", {
  "x = BLOCK; 'echo '; s; ';'; END; y = [x]; y.0": "echo «a b»;",
  "MACRO m(p) BLOCK; p; ';'; END; m(s); m('|')": "«a b»;|;",
  "BLOCK b; p; ';'; END; INCLUDE b p = s; PROCESS b p = n": "«a b»;«2»;",
  "x = BLOCK; s; ';'; END; x _ ''": "«a b;»",
});

shapes("a quoted word stays one word until it is changed", {
  "q = s | quote; q": "‹a b›",
  "q = s | quote; '--name=' _ q": "«--name=»‹a b›",
  "l = []; FOREACH a IN argv; q = a | quote; l.push(q); END; l.join": "‹x y›« »‹z›",
  "q = 'a b' | quote; \"echo $q | cat\"": "echo ‹a b› | cat",
  "s | quote | upper": "«'A B'»",
});

shapes("raw makes code", {
  "s | raw": "a b",
  "r = s | raw; r _ ';'": "a b;",
  "r = s | raw; r _ n": "«a b2»",
  "FILTER raw; s; n; END": "a b2",
});

shapes("what outside text chooses to call gives no code", {
  "'a;' | $filter": "«A;»",
  "h = { a => ';' }; h.$method": "«;»",
  "MACRO b GET ';'; $block": "«;»",
  "BLOCK b; ';'; END; INCLUDE $block": "«;»",
}, { filter: "upper", method: "values", block: "b" });

Deno.test("outside text cannot choose its way to raw", () => {
  for (
    const [code, choice] of [
      ["s | $choice", "raw"],
      ["FILTER mine = raw; END; s | $choice", "mine"],
      ["FILTER mine = $choice; END; s | mine", "raw"],
      ["BLOCK b; x = s | raw; END; PROCESS $choice; x", "b"],
      ["MACRO m BLOCK; global.x = s | raw; END; CALL $choice; global.x", "m"],
    ]
  ) assert.throws(() => shape(code, { s: ";", choice }), /reaches `raw`/, code);
});

/** Ways to make a new `x` from the last one. */
const PASSAGES = [
  ...("upper lower ucfirst lcfirst trim collapse html xml squote dquote item list first repeat(2) substr(1) " +
    "substr(0,1,'own') chunk(2) chunk(2).reverse split split('').sort.unique.join('') replace('a','own') " +
    "remove('a') match('(?s)(.*)') search('(?s)(.+)') hash hash.pairs.0.value list.hash.keys length")
    .split(" ").map((method) => `x = x.${method}`),
  ...("upper trim collapse html uri url indent truncate(9) repeat(2) format('<%s>') replace('a','own') " +
    "html_para html_entity json quote").split(" ").map((filter) => `x = x | ${filter}`),
  "x = 'own' _ x",
  'x = "own${x}own"',
  "x = 'own'.replace('w', x)",
  "x = 'own' | indent('own' _ x)",
  "x = ['own', 'own'].join(x)",
  "x = ['own', x]",
  "x = { own => x }",
  "h = { ${'own' _ x} => 'own' }; x = h.keys",
  "l = ['own']; l.push(x); x = l.join('own')",
  "x = missing || x",
  "x = BLOCK; 'own'; x; 'own'; END",
  "x = FOREACH i IN x; i; 'own'; END",
  "MACRO m(p) BLOCK; p; 'own'; END; x = m(x)",
  "x = INCLUDE b p = x",
];

Deno.test("no outside string becomes code, whatever it passes through", async () => {
  // Nothing in the templates makes these characters, so one in code can only have come from outside.
  const syntax = fc.string({ unit: fc.constantFrom(..."|$`*?!~()"), minLength: 1 });
  const nasty = fc.tuple(fc.string({ unit: "binary" }), syntax, fc.string()).map((parts) => parts.join(""));
  const property = fc.property(
    nasty,
    fc.array(fc.constantFrom(...PASSAGES), { maxLength: 5 }),
    (x, passages) => {
      const output = pieces(`[% BLOCK b; 'own'; p; END; ${passages.join("; ")}; x %]`, { x });
      for (const piece of output) {
        if (piece.kind === "code") {
          assert.match(piece.text, /^(own| )+$|^[^|$`*?!~()]*$/);
        }
      }
    },
  );
  await fc.assert(property, { seed: 6, numRuns: 3000 });
});
