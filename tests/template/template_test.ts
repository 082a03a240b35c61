/** What Template Toolkit cannot judge: inputs, places, our own filters, errors and limits. */
import assert from "node:assert/strict";
import { Fault, textOf } from "../../src/syntax/source.ts";
import { parseTemplate, renderTemplate, unquotedUses } from "../../src/template/mod.ts";
import { fuzzTemplates } from "../support/fuzz_template.ts";
import { bodyOf, pieces, render } from "../support/render_template.ts";

/** `at` is what the fault must point to. */
function fails(template: string, message: RegExp, at?: string): void {
  assert.throws(() => render(template), (error) => {
    assert.ok(error instanceof Fault && error.span, `${template.slice(0, 100)}: ${error}`);
    assert.match(`${error.message}\n${error.hint}`, message);
    if (at !== undefined) assert.equal(textOf(error.span), at);
    return true;
  });
}

Deno.test("pieces know their place in the source, after chomping", () => {
  const text = "def a {\n  one\n  [%- 'two' -%]  \nthree [%= x =%]\n}";
  const template = parseTemplate({ ...bodyOf(text), start: 7, end: text.length - 1 });
  assert.deepEqual(renderTemplate(template, () => ""), [
    { kind: "code", text: "\n  one", at: 7, verbatim: true },
    { kind: "code", text: "two", at: text.indexOf("'two'"), verbatim: false },
    { kind: "code", text: "three", at: text.indexOf("three"), verbatim: true },
    { kind: "code", text: " ", at: text.indexOf(" [%="), verbatim: false },
    { kind: "outside", text: "", at: text.indexOf("x =") },
    { kind: "code", text: " ", at: text.length - 2, verbatim: false },
  ]);
});

Deno.test("an outside variable is asked for once, and only if it is read without being set", () => {
  const asked: string[] = [];
  const template = parseTemplate(bodyOf(
    "[% own = 1; own; a; a.b; IF 0; skipped; END; MACRO m(p) GET p; m; i FOREACH i IN [1]; none; none %]",
  ));
  renderTemplate(template, (name) => asked.push(name) && name === "a" ? "x" : undefined);
  assert.deepEqual(asked, ["a", "none"]);
});

Deno.test("what the lookup throws passes through, and the template can be rendered again", () => {
  const template = parseTemplate(bodyOf("[% l = [1]; l.push(2); MACRO m GET late | upper; l; m %]"));
  const pending = new RangeError("not yet");
  assert.throws(() =>
    renderTemplate(template, () => {
      throw pending;
    }), (error) => error === pending);
  assert.equal(renderTemplate(template, () => "x").map(({ text }) => text).join(""), "1 2X");
});

Deno.test("a template changes only its own copy of an input", () => {
  const [argv, env] = [["a"], new Map([["k", "v"]])];
  const template = parseTemplate(bodyOf("[% argv.push('b'); env.delete('k'); argv; env.size %]"));
  const output = renderTemplate(template, (name) => name === "argv" ? argv : env);
  assert.equal(output.map(({ text }) => text).join(""), "a b0");
  assert.deepEqual([argv, [...env]], [["a"], [["k", "v"]]]);
});

Deno.test("an option named loop is back after a FOREACH", () => {
  assert.equal(render("[% loop.count FOREACH i IN [7]; loop %]", { loop: "mine" }), "1mine");
});

Deno.test("JavaScript's special names are ordinary, and reach nothing", () => {
  for (
    const name of ["constructor", "__proto__", "prototype", "toString", "hasOwnProperty", "kind", "text"]
  ) {
    const read = `[% ${name}; s.${name}; l.${name}; h.${name}; loop.${name} FOREACH i IN l %]`;
    assert.equal(render(read, { s: "x", l: ["y"], h: {} }), "");
    assert.equal(render(`[% ${name} = 1; h.${name} = 2; ${name}; h | json %]`), `1{"${name}":2}`);
    fails(`[% 1 | ${name} %]`, /unknown filter/);
    fails(`[% INCLUDE ${name} %]`, /no BLOCK/);
  }
});

Deno.test("no-break spaces separate tokens", () => {
  assert.equal(render("[%\u00a0IF\u00a01\u202f+\u00a01\u00a0-%]\u00a0\nyes[% END %]"), "yes");
});

Deno.test("json writes inputs as strings, and what the template computes as numbers", () => {
  const inputs = { n: "5", s: 'a"\n😀', argv: ["1", "b"], h: { k: "v" } };
  assert.equal(render("[% n | json %] [% n + 0 | json %] [% s | json %]", inputs), '"5" 5 "a\\"\\n😀"');
  assert.equal(
    render("[% { a => argv, h => h, x => 1.5 } | json %]", inputs),
    '{"a":["1","b"],"h":{"k":"v"},"x":1.5}',
  );
  assert.equal(render("[% missing | json %] [% 'inf' + 0 | json %]"), '"" "Inf"');
  assert.equal(render("[% FILTER json %]a [% n %][% END %]", inputs), '"a 5"');
});

Deno.test("quote and shell_escape give one word", () => {
  for (const filter of ["quote", "shell_escape"]) {
    assert.deepEqual(pieces(`[% s | ${filter} %]`, { s: "it's" }), [
      { kind: "word", text: "'it'\\''s'", word: "it's", at: 3 },
    ]);
  }
  assert.equal(render("[% missing | quote %] [% argv | quote %]", { argv: ["a", "b"] }), "'' 'a b'");
});

Deno.test("html_entity names what HTML 4 names, and numbers the rest", () => {
  assert.equal(
    render("[% s | html_entity %]", { s: "<é & 'Ω'> €\x01😀\n" }),
    "&lt;&eacute; &amp; &#39;&Omega;&#39;&gt; &euro;&#1;&#x1F600;\n",
  );
});

Deno.test("a hash keeps the order in which its keys were added", () => {
  assert.equal(render("[% h = { b => 1, 10 => 2, a => 3 }; h.keys; '/'; h %]"), "b 10 a/b=1 10=2 a=3");
});

Deno.test("errors point at their cause", () => {
  fails("a [% IF x %] b", /this IF has no END/, "IF");
  fails("[% END %]", /belongs to no open directive/, "END");
  fails("a [% x\n b", /has no `%]`/, "[%");
  fails("[% IF 0; x | uper; END %]", /unknown filter `uper`\ndid you mean `upper`/, "uper");
  fails(
    "[% BLOCK head; END; INCLUDE haed %]",
    /including files is not supported\ndid you mean `head`/,
    "haed",
  );
  fails("[% x | eval %]", /`eval` is not supported/, "eval");
  fails("[% FILTER quote = raw; END %]", /cannot be redefined/, "quote");
  fails("[% foreach x IN y %]", /in capitals: FOREACH/, "x");
  fails("[% x -1 %]", /put a space after/, "-1");
  fails("[% x = “a” %]", /curly quote/, "“");
  fails("[% 1; 2 / x %]", /division by zero/, "2 / x");
  fails("[% s = 'a'; s.match('(?R)') %]", /`\(\?R` is not supported/, "s.match('(?R)')");
  fails("[% s = 'a'; s.match('(?i)ß') %]", /cannot be matched in any case/);
  fails("[% 1; THROW usage 'no name' IF 1 %]", /^usage: no name/, "THROW usage 'no name'");
  for (
    const word of ["USE", "PERL", "RAWPERL", "INSERT", "WRAPPER", "TRY", "VIEW", "META", "TAGS", "RETURN"]
  ) {
    fails(`[% ${word} x %]`, new RegExp(`^${word} is not supported`), word);
  }
});

Deno.test("past a limit is an error", async (test) => {
  const recursion = (open: string, close: string): string =>
    `MACRO m GET ${open.repeat(90)}m${close.repeat(90)}; m`;
  const limits: [RegExp, string[]][] = [
    [/more than 5000000 steps/, [
      "WHILE 1; END",
      "x = [1..8000000]",
      "MACRO m(n) GET n ? m(n - 1) _ m(n - 1) : ''; m(60)",
      "l = ['']; SET l = [l, l] FOREACH i IN [1..60]; l",
      "s = 'a' | repeat(60); s.match('^(a+)+b')",
    ]],
    [/text of more than 8388608/, [
      "s = 'x'; SET s = s _ s WHILE 1",
      "'x' | repeat(99999999999)",
      "1 | format('%99999999999d')",
      "1 | format('%.99999999999f')",
      "1 | indent(99999999999)",
      "s = 'x' | repeat(10000); s.replace('x', s)",
      "s = 'x' | repeat(10000); s WHILE 1",
    ]],
    [/list of more than 8388608/, [
      "x = [1..99999999999]",
      "l = []; l.99999999999 = 1",
      "l = []; l.first(99999999999)",
    ]],
    [/holds itself/, ["l = []; l.push(l); l", "h = {}; h.h = h; h | json"]],
    [/call each other more than 100/, [
      "MACRO m GET m; m",
      "BLOCK b; INCLUDE b; END; INCLUDE b",
      "r = \\r; r",
    ]],
    [/deep in all/, [
      recursion("f(a = ", ")"),
      recursion("x.y(", ")"),
      recursion("[", "]"),
      recursion("${", "}"),
      `MACRO m GET ${"(a.${".repeat(45)}m${"} = 1)".repeat(45)}; m`,
    ]],
    [
      /nested more than 100/,
      ["(", "[", "IF 1;", "!", "x = ", "MACRO m ", "1 ? 1 : "].map((open) => `${open.repeat(9999)}1`),
    ],
    [/nested more than 100/, [`x${" | trim".repeat(9999)}`]],
    [/in the pattern/, [`'a'.match('${"(".repeat(999)}')`, "'a'.match('((a{60000}){60000}){60000}')"]],
  ];
  for (const [message, templates] of limits) {
    await test.step(message.source, () => templates.forEach((code) => fails(`[% ${code} %]`, message)));
  }
});

Deno.test("below the limits, long and deep templates work", () => {
  assert.equal(render(`[% 1${" + 1".repeat(20_000)} %]`), "20001");
  assert.equal(render(`[% IF 0; ${"ELSIF 0; ".repeat(5000)} ELSE; 'last'; END %]`), "last");
  assert.equal(render(`${"[% IF 1 %]".repeat(100)}deep${"[% END %]".repeat(100)}`), "deep");
  assert.equal(render("[% MACRO m(n) BLOCK; IF n; m(n - 1); ELSE; 'end'; END; END; m(99) %]"), "end");
  assert.equal(render("[% SET s = s _ 'abcde' FOREACH i IN [1..50000]; s.length %]"), "250000");
});

Deno.test("unquotedUses finds where a variable is output as it is", () => {
  const uses = (code: string): string[] =>
    unquotedUses(parseTemplate(bodyOf(`[% ${code} %]`)), new Set(["a", "b"]))
      .map(({ name, span }) => `${name}@${textOf(span)}`);
  assert.deepEqual(uses("a; other; b.upper | trim"), ["a@a", "b@b.upper"]);
  assert.deepEqual(uses(`"<$a>"; other ? b : 1; 'x' _ a; other || b`), ['a@"<$a>"', "b@b", "a@a", "b@b"]);
  assert.deepEqual(uses("x = a; y = BLOCK; x; END; y; i FOREACH i IN b.split"), ["a@y", "b@i"]);
  assert.deepEqual(uses("MACRO m(p) GET p; m(a); BLOCK k; q; END; INCLUDE k q = b"), ["a@p", "b@q"]);
  assert.deepEqual(uses("l = []; l.push(a); l.join; other.replace('x', b)"), ["a@l.join", "b@b"]);
  assert.deepEqual(uses("SET a = 'x' IF other; a"), ["a@a"]);
  for (
    const safe of [
      "a | quote; a | shell_escape; a | json; a | raw; a | upper | quote",
      "FILTER json; a; b; END",
      "IF a == 'x'; 1; END; a ? 1 : 2; a.length; a + 1; NOT a; a && 'x'; CALL a; table.$a",
      "x = a | quote; x",
      "a = a | json; a",
      "MACRO m(p) GET p | quote; m(a)",
      "MACRO m(p) GET p; m(a) | quote",
    ]
  ) assert.deepEqual(uses(safe), [], safe);
});

Deno.test("any template gives pieces or a located fault", () => {
  assert.doesNotThrow(() => fuzzTemplates(1, 2000));
});
