/** The TextMate grammar of an Unlinerfile. As a program it prints the JSON that editors read. */
import { between, groups, type Rule, scope, token, use } from "./rule.ts";
import { SHELL } from "./shell.ts";

const re = String.raw;
const LETTER = re`[\w-]`;

/** The grammars that bodies are handed to. That of `: exec` may be in any language, so it stays plain. */
const LANGUAGES = [
  { name: "shellscript", modifiers: "bash", grammar: "source.shell" },
  { name: "python", modifiers: "python", grammar: "source.python" },
  { name: "perl", modifiers: "perl", grammar: "source.perl" },
  { name: "typescript", modifiers: "ts|pmap|pgrep", grammar: "source.ts" },
  { name: "plaintext", modifiers: "exec", grammar: undefined },
];

/** `def main:perl` names a language, so a bare name ends before one of these. */
const NAME_ENDS = "sh|perl|python|bash|exec|ts|pmap|pgrep|template|env|pass[-_]through|" +
  "needs|sources|outputs|confirm|dir|here|private";
const DEF_NAME =
  re`"[^"]*"|'[^']*'|${LETTER}+(?:(?:\.|:+(?!(?:${NAME_ENDS})(?!${LETTER}))(?=[\w.-]))${LETTER}*)*`;

/** A line that starts another item. It ends a def that is half typed, so that the rest keeps its colours. */
const NEXT_ITEM = re`def\s.*(?:\{|\(\s*$)|(?:include|dotenv|path)\s+["']|(?:let|export)\s+${LETTER}+\s+=`;
const HEADER_END = re`(?<=\})|^(?=\}|def\s|${NEXT_ITEM})`;
const BRACE = "punctuation.section.body";

/** A body whose `{` ends its line lasts until a `}` at the margin, whatever is left open inside it. */
function block(begin: string, contentName: string, patterns: readonly Rule[]): Rule {
  return {
    name: scope("meta.body"),
    begin,
    beginCaptures: groups(BRACE),
    while: re`^(?!\}|${NEXT_ITEM})`,
    contentName,
    patterns,
  };
}

function foreignBody(name: string, grammar: string | undefined): Rule {
  const patterns = grammar ? [{ include: grammar }] : [];
  const embedded = `meta.embedded.block.${name}`;
  // The braces of one line are counted first, so that the other grammar never sees the closing one.
  const oneLine = {
    name: scope("meta.body"),
    match: re`(\{)((?:[^{}]|(\{(?:[^{}]|\g<3>)*+\}))*+)(\})`,
    captures: { ...groups(BRACE, "", "", BRACE), 2: { name: embedded, patterns } },
  };
  return { patterns: [oneLine, block(re`(\{)`, embedded, patterns)] };
}

/** The rest of a header from one of some modifiers on, and its body. */
function after(modifiers: string, rules: readonly Rule[]): Rule {
  return {
    begin: re`(?=:\s*(?:${modifiers})(?!${LETTER}))`,
    end: HEADER_END,
    patterns: [...rules, ...use("comment", "modifier")],
  };
}

function afterTemplate(rules: readonly Rule[]): Rule {
  return { name: scope("meta.template"), ...after("template", rules) };
}

const FILE: Record<string, Rule> = {
  "item": {
    patterns: [
      ...use("comment", "def"),
      {
        begin: re`\b(let|export)\s+(${LETTER}+)\s*(=)\s*`,
        beginCaptures: groups("storage.type", "variable.other.assignment", "keyword.operator.assignment"),
        end: re`(?=[\s;])`,
        patterns: use("word"),
      },
      {
        match: re`(?<!${LETTER})(as)\s+(${LETTER}+|\*)`,
        captures: groups("keyword.control.import", "entity.name.namespace"),
      },
      {
        match: re`(?<!${LETTER})(secret)((?:[ \t]+${LETTER}+)*)(?!${LETTER})`,
        captures: groups("storage.modifier", "variable.other.assignment"),
      },
      token("keyword.control.import", re`(?<!${LETTER})(?:include|dotenv|path|workspace)(?!${LETTER})`),
      token("storage.type", re`(?<!${LETTER})(?:let|export)(?!${LETTER})`),
      ...use("string"),
      token(BRACE, re`\}`),
    ],
  },
  "comment": {
    patterns: [
      token("comment.line.number-sign", "#.*"),
      { name: scope("comment.block"), begin: re`/\*`, end: re`\*/` },
    ],
  },
  "def": {
    name: scope("meta.def"),
    begin: re`(?<!${LETTER})(def)(?!${LETTER})[ \t]*(${DEF_NAME})?`,
    beginCaptures: groups("storage.type.function", "entity.name.function"),
    end: HEADER_END,
    patterns: [
      ...use("comment", "options"),
      ...LANGUAGES.map(({ name, modifiers }) =>
        after(modifiers, [afterTemplate(use(`${name}-body`)), ...use(`${name}-body`)])
      ),
      afterTemplate([
        ...LANGUAGES.map(({ name, modifiers }) => after(modifiers, use(`${name}-body`))),
        ...use("shell-body"),
      ]),
      ...use("modifier", "shell-body"),
    ],
  },
  "options": between(re`\(`, re`\)|^(?=${NEXT_ITEM})`, "punctuation.section.options", [
    ...use("comment", "spec"),
    {
      begin: re`\(\s*([^\s,()'"]*)`,
      beginCaptures: { 1: { patterns: use("spec") } },
      end: re`\)|^(?=${NEXT_ITEM})`,
      patterns: [
        token("comment.line.number-sign", re`(?<!\S)#.*`),
        token("string.quoted", re`"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'`),
        token("constant.other.default", re`[^\s)'"]+`),
      ],
    },
  ]),
  "spec": {
    match: re`([^\s,()'"=:!+.]+)([^\s,()'"]*)`,
    captures: groups("variable.parameter", "storage.type.option"),
  },
  "modifier": {
    begin: re`(:)\s*(${LETTER}*)`,
    beginCaptures: groups("punctuation.separator.modifier", "storage.modifier"),
    end: re`(?:\G|(?<!\S))(?=[:{])|(?=\{(?!\S))|^(?=def\s|${NEXT_ITEM})`,
    patterns: [
      { begin: re`(?<!\S)(?=#|/\*)`, end: re`(?!\G)`, patterns: use("comment") },
      token("constant.other.option", re`(?<!\S)--?[A-Za-z][\w-]*`),
      token("keyword.operator.exclude", re`(?<!\S)!`),
      ...use("word"),
    ],
  },
  "shell-body": {
    patterns: [
      block(re`(\{)(?=\s*$)`, scope("meta.shell"), use("shell")),
      { name: scope("meta.body"), ...between(re`\{`, re`\}|^(?=${NEXT_ITEM})`, BRACE, use("shell")) },
    ],
  },
  ...Object.fromEntries(LANGUAGES.map(({ name, grammar }) => [`${name}-body`, foreignBody(name, grammar)])),
};

const TEMPLATE_WORDS = "IF|ELSIF|ELSE|UNLESS|END|FOREACH|FOR|IN|WHILE|NEXT|LAST|BREAK|STOP|SWITCH|CASE|" +
  "GET|SET|CALL|DEFAULT|BLOCK|MACRO|INCLUDE|PROCESS|FILTER|THROW|AND|OR|NOT|and|or|not|div|mod";

const DIRECTIVES: Rule[] = [
  { name: `${scope("meta.directive")} ${scope("comment.block")}`, begin: re`\[%#`, end: re`%\]` },
  {
    name: `${scope("meta.directive")} ${scope("meta.embedded.line")}`,
    // `printf '[%s]'` is no directive.
    ...between(re`\[%(?:[-+=~]?(?=\s)|(?=.*%\]))`, re`[-+=~]?%\]`, "punctuation.section.embedded", [
      token("comment.line.number-sign", re`#(?:(?!%\]).)*`),
      token("string.quoted", re`"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'`),
      token("keyword.control", re`\b(?:${TEMPLATE_WORDS})\b`),
      { match: re`(\|(?!\|)|\.)\s*([A-Za-z_]\w*)`, captures: groups("keyword.operator", "support.function") },
      token("constant.numeric", re`\b\d+(?:\.\d+)?`),
      token("keyword.operator", re`\|\||&&|[=!<>]=?|\b_\b`),
      token("variable.other", re`[A-Za-z_]\w*`),
    ]),
  },
];

export const GRAMMAR = {
  name: "Unlinerfile",
  scopeName: "source.unliner",
  fileTypes: ["Unlinerfile", "unliner"],
  patterns: [
    // The body of an indented def ends at a `}` of the same indent.
    { begin: re`^([ \t]+)(?=def\s)`, while: re`^(?=\1(?!\})|\s*$)`, patterns: use("item") },
    ...use("item"),
  ],
  injections: {
    [`L:${scope("meta.template")} ${scope("meta.body")} - ${scope("meta.directive")}`]: {
      patterns: DIRECTIVES,
    },
  },
  repository: { ...FILE, ...SHELL },
};

if (import.meta.main) console.log(JSON.stringify(GRAMMAR, undefined, 2));
