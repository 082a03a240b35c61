/** One sample, coloured by the TextMate grammar, by Neovim and by Vim. */
import assert from "node:assert/strict";
import { join } from "node:path";
import { GRAMMAR } from "../../editors/grammar/main.ts";
import { LANGUAGES } from "../../src/languages/table.ts";
import { PAGES } from "../support/manual.ts";
import { Project, ROOT } from "../support/project.ts";
import { isInstalled, VIM_FILES } from "./editors.ts";
import { GRAMMAR_FILE, scopesOf } from "./textmate.ts";

const SAMPLE = Deno.readTextFileSync(join(ROOT, "tests/editor/sample.txt"));

/** A place in the sample, which `‸` marks; a scope that it has; and its innermost group in Vim. */
const COLOURS: [place: string, scope: string, group: string][] = [
  ["‸path", "keyword.control.import", "unlinerInclude"],
  [".env.‸$STAGE", "variable", "unlinerVariable"],
  ['" ‸as *', "keyword.control.import", "unlinerInclude"],
  ["export ‸STAGE", "variable", "unlinerLetName"],
  ["$(‸git", "entity.name.function.call", "unlinerCommand"],
  ["‸after a let", "comment", "unlinerComment"],
  ["‸hidden", "comment.block", "unlinerComment"],
  ["‸def dev", "storage.type.function", "unlinerDef"],
  ["‸parallel", "storage.modifier", "unlinerModifier"],
  ["‸listening", "string", "unlinerString"],
  ["test:‸e2e", "entity.name.function", "unlinerName"],
  ["‸--minify", "constant.other.option", "unlinerFlag"],
  ["‸playwright", "entity.name.function.call", "unlinerCommand"],
  ['build:‸ts"', "entity.name.function", "unlinerName"],
  ["echo ‸done", "meta.body", "unlinerShellBody"],
  ["<‸version>", "variable.parameter", "unlinerSpec"],
  ["it's ‸the tag", "comment", "unlinerComment"],
  ["‸target|t", "variable.parameter", "unlinerFirstSpec"],
  ["s ‸linux", "constant", "unlinerDefault"],
  ["‸requires", "storage.modifier", "unlinerModifier"],
  ["‸tmp=", "variable", "unlinerAssignment"],
  ["‸defer", "keyword.control", "unlinerKeyword"],
  ["defer ‸rm", "entity.name.function.call", "unlinerCommand"],
  ["for ‸file", "variable", "unlinerLoopName"],
  ["js; ‸do", "keyword.control", "unlinerKeyword"],
  ["‸2>&1", "keyword.operator.redirect", "unlinerOperator"],
  ["‸[[", "keyword.control", "unlinerKeyword"],
  ["then ‸upload", "entity.name.function.call", "unlinerCommand"],
  ["to ‸$target", "variable", "unlinerVariable"],
  ["‸$raw", "string.quoted.single", "unlinerString"],
  ["; ‸fi", "keyword.control", "unlinerKeyword"],
  ["dev) ‸warn", "entity.name.function.call", "unlinerCommand"],
  ["a#‸b", "meta.shell", "unlinerClause"],
  ["# ‸early", "comment", "unlinerShellComment"],
  ["‸42", "constant.numeric", "unlinerNumber"],
  ["‸esac", "keyword.control", "unlinerKeyword"],
  ["END | ‸sort", "entity.name.function.call", "unlinerCommand"],
  ["it's ‸for", "string.unquoted.heredoc", "unlinerDocument"],
  ["${‸version}", "variable", "unlinerVariable"],
  ["‸$literal", "string.unquoted.heredoc", "unlinerDocument"],
  ["<(‸left", "entity.name.function.call", "unlinerCommand"],
  ["  ‸right", "meta.shell", "unlinerShellBody"],
  ["| ‸tally", "entity.name.function.call", "unlinerCommand"],
  ["‸--limit", "constant.other.option", "unlinerFlag"],
  ["‸secret API", "storage.modifier", "unlinerInclude"],
  ["local ‸names", "variable", "unlinerAssignment"],
  ["(‸alpha", "meta.shell", "unlinerArray"],
  ['"‸$0"', "variable", "unlinerVariable"],
  ["‸names+=", "variable", "unlinerAssignment"],
  ["# ‸an item", "comment", "unlinerShellComment"],
  ["‸names[1]", "variable", "unlinerAssignment"],
  ["${names‸[@]", "variable", "unlinerVariable"],
  ["|x ‸y)", "string.regexp", "unlinerCondition"],
  ["]] && ‸after", "entity.name.function.call", "unlinerCommand"],
  ["‸import sys", "keyword.control.import.python", "python"],
  ["line) ‸for", "keyword.control.flow.python", "python"],
  ["def ‸above", "entity.name.function", "unlinerName"],
  ["-n : ‸env", "storage.modifier", "unlinerModifier"],
  ["print ‸if", "keyword.control.perl", "perl"],
  ["old:‸perl", "storage.modifier", "unlinerModifier"],
  ["‸my $x", "storage.modifier.perl", "perl"],
  ["localhost:‸80", "meta.def", "unlinerTypeScriptHeader"],
  ["‸const rows", "storage.type.ts", "typescript"],
  ["‸toUpperCase", "entity.name.function.ts", "typescript"],
  ["‸while false", "keyword.control.while.shell", "sh"],
  ["print ‸$1", "meta.embedded.block.plaintext", "unlinerExecBody"],
  ["‸IF fast", "keyword.control", "unlinerDirectiveWord"],
  ["[% ‸word", "variable", "unlinerDirective"],
  ["‸return [%", "keyword.control.flow.python", "python"],
  ["‸UNLESS", "keyword.control", "unlinerDirectiveWord"],
  ["‸lambda", "storage.type.function.lambda.python", "python"],
  ["def ‸broken", "entity.name.function", "unlinerName"],
  ["def ‸half", "entity.name.function", "unlinerName"],
  ["‸final", "entity.name.function.call", "unlinerCommand"],
];

function offsetOf(place: string): number {
  const start = SAMPLE.indexOf(place.replace("‸", ""));
  assert.ok(start >= 0, place);
  return start + place.indexOf("‸");
}

Deno.test("the TextMate grammar colours the sample, and hands bodies to their languages", () => {
  const scopes = scopesOf(SAMPLE);
  const found = COLOURS.map(([place, scope]) => ({
    place,
    scope,
    innermost: scopes[offsetOf(place)].at(-1)!,
  }));
  assert.deepEqual(found.filter(({ scope, innermost }) => !innermost.startsWith(scope)), []);
});

Deno.test("in every example of the docs, the TextMate grammar finds each def and leaves nothing open", () => {
  const examples = PAGES.flatMap((page) =>
    [...Deno.readTextFileSync(join(ROOT, page)).matchAll(/^```unliner\n(.*?)^```/gms)].map(([, text]) => text)
  );
  assert.ok(examples.length > 10);
  for (const text of examples) {
    const scopes = scopesOf(`${text}\n`);
    for (const { index } of text.matchAll(/^def /gm)) {
      assert.equal(scopes[index].at(-1), "storage.type.function.unliner", text);
    }
    assert.deepEqual(scopes.at(-1), ["source.unliner"], text);
  }
});

Deno.test("the extension's grammar is the one that editors/grammar writes, and both grammars know every language", () => {
  assert.deepEqual(JSON.parse(Deno.readTextFileSync(GRAMMAR_FILE)), JSON.parse(JSON.stringify(GRAMMAR)));
  const vim =
    /let s:languages = \{.*?\}/s.exec(Deno.readTextFileSync(join(VIM_FILES, "syntax/unliner.vim")))![0];
  for (const name of LANGUAGES.keys()) {
    assert.match(scopesOf(`def a : ${name} {\n  x\n}`).at(-4)!.join(" "), /meta\.embedded\.block/, name);
    assert.match(vim, new RegExp(`['|]${name}['\\\\]`));
  }
});

for (const [editor, ...flags] of [["nvim", "--headless"], ["vim", "-N", "-es"]]) {
  /** The lines that a script puts in the list `found`. */
  const inEditor = async (project: Project, script: string[]): Promise<string[]> => {
    const setUp = [
      `set runtimepath^=${VIM_FILES} encoding=utf-8 noswapfile`,
      "filetype plugin on",
      "syntax on",
      "let found = []",
    ];
    const end = ["call writefile(found + [v:errmsg], 'found')", "qall!"];
    project.write({ "script.vim": [...setUp, ...script, ...end].join("\n") });
    await project.exec([editor, ...flags, "-u", "NONE", "-i", "NONE", "-S", "script.vim"]);
    const lines = project.read("found")!.split("\n").slice(0, -1);
    // Vim's own file for bash leaves an error that it has silenced.
    assert.match(lines.pop()!, /^$|ShFold/);
    return lines;
  };

  Deno.test(`${editor} colours the sample`, { ignore: !isInstalled(editor) }, async () => {
    using project = new Project({ Unlinerfile: SAMPLE });
    const groups = await inEditor(project, [
      "edit Unlinerfile",
      ...COLOURS.map(([place]) => {
        const lines = SAMPLE.slice(0, offsetOf(place)).split("\n");
        return `call add(found, synIDattr(synID(${lines.length}, ${lines.at(-1)!.length + 1}, 0), 'name'))`;
      }),
    ]);
    const found = COLOURS.map(([place, , group], index) => ({ place, group, found: groups[index] }));
    assert.deepEqual(
      found.filter(({ group, found }) =>
        group.startsWith("unliner") ? found !== group : !found.startsWith(group)
      ),
      [],
    );
  });

  Deno.test(
    `${editor} knows an Unlinerfile by its name or its first line`,
    { ignore: !isInstalled(editor) },
    async () => {
      const files = {
        unlinerfile: "",
        "a.unliner": "# a comment\n",
        script: "#!/usr/bin/env unliner\n",
        denos: "#!/usr/bin/env -S deno run -A jsr:@x/unliner\n",
        other: "#!/bin/sh\nunliner build\n",
      };
      using project = new Project(files);
      const types = await inEditor(
        project,
        Object.keys(files).flatMap((name) => [`edit ${name}`, "call add(found, &filetype)"]),
      );
      assert.deepEqual(types, ["unliner", "unliner", "unliner", "unliner", "sh"]);
    },
  );
}
