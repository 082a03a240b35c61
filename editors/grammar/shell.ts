/** The rules for Shell bodies, and for the words of lets and modifiers. */
import { between, groups, type Rule, scope, token, use } from "./rule.ts";

const re = String.raw;
const WORD_END = re`(?![^\s;&|<>()}])`;
/** A `}` ends a command too, since it may close a body of one line. */
const COMMAND_END = re`(?=[;|)}]|&(?!>))|$`;
const BUILTINS =
  "cd|exit|return|export|local|umask|mapfile|readarray|read|shift|unset|set|command|true|false|test|echo|printf|pwd|:|\\[";

/** The rest of the first line is still commands. The text starts on the next one. */
function hereDocument(mark: string, patterns: readonly Rule[]): Rule {
  return {
    begin: re`(<<-?)[ \t]*(${mark})(.*)`,
    beginCaptures: {
      ...groups("keyword.operator.heredoc", "keyword.control.heredoc"),
      4: { patterns: use("shell") },
    },
    end: re`^\s*(\3)[ \t]*$`,
    endCaptures: groups("keyword.control.heredoc"),
    contentName: scope("string.unquoted.heredoc"),
    patterns,
  };
}

export const SHELL: Record<string, Rule> = {
  "shell": {
    patterns: [
      ...use("shell-comment", "case", "for", "condition"),
      token(
        "keyword.control",
        re`(?:if|then|elif|else|fi|while|until|do|done|break|continue|defer|time|!)${WORD_END}`,
      ),
      between(re`\(\(`, re`\)\)`, "punctuation.section.arithmetic", use("arithmetic")),
      between(re`\(`, re`\)`, "punctuation.section.subshell", use("shell")),
      between(re`\{(?=\s)`, re`\}`, "punctuation.section.group", use("shell")),
      token("keyword.operator.pipe", re`&&|\|\|?`),
      token("punctuation.separator", ";"),
      ...use("array"),
      {
        begin: re`([A-Za-z_]\w*)(?:\[[^\s=]*\])?(\+?=)`,
        beginCaptures: groups("variable.other.assignment", "keyword.operator.assignment"),
        end: re`(?=[\s;|&)}])`,
        patterns: use("word"),
      },
      {
        begin: re`(?=[^\s;|&)}])`,
        end: COMMAND_END,
        patterns: [
          token("support.function.builtin", re`\G(?:${BUILTINS})${WORD_END}`),
          token("entity.name.function.call", re`\G(?!\d+[<>])[\w./][\w./:@+-]*`),
          ...use("arguments"),
        ],
      },
    ],
  },
  "shell-comment": token("comment.line.number-sign", re`(?<![^\s;|&({])#.*`),
  "array": {
    begin: re`(?<![^\s;|&({])([A-Za-z_]\w*)(\+?=)(\()`,
    beginCaptures: groups(
      "variable.other.assignment",
      "keyword.operator.assignment",
      "punctuation.section.array",
    ),
    end: re`(\))`,
    endCaptures: groups("punctuation.section.array"),
    patterns: use("shell-comment", "word"),
  },
  "arguments": {
    patterns: [
      ...use("shell-comment", "array"),
      {
        begin: re`(\\)[ \t]*\n`,
        beginCaptures: groups("constant.character.escape"),
        end: re`^(?=\s*[^\s#])`,
        patterns: use("shell-comment"),
      },
      between(re`<\(`, re`\)`, "punctuation.section.embedded", use("shell")),
      token("keyword.operator.redirect", "<<<"),
      hereDocument(re`['"\\]([^\s'";|&<>()]+)['"]?`, []),
      hereDocument(re`([^\s'";|&<>()]+)`, use("quoted-escape", "expansion")),
      token("keyword.operator.redirect", re`(?:(?<!\S)[012]|&)?(?:>&[12]|>>?|<)`),
      token("constant.other.option", re`(?<!\S)--?[A-Za-z][\w-]*`),
      ...use("word"),
    ],
  },
  "for": {
    begin: re`(for)(?=[\s(])(?:\s+([A-Za-z_]\w*)(?:\s+(in)${WORD_END})?)?`,
    beginCaptures: groups("keyword.control", "variable.other.assignment", "keyword.control"),
    end: re`(?=;)|$|(?<=\)\))`,
    patterns: [
      between(re`\(\(`, re`\)\)`, "punctuation.section.arithmetic", use("arithmetic")),
      ...use("arguments"),
    ],
  },
  "case": between(re`case(?=\s)`, re`\besac${WORD_END}`, "keyword.control", [
    token("keyword.control", re`(?<!\S)in(?!\S)`),
    between(re`\)`, re`;;|(?=esac${WORD_END})`, "keyword.operator.case", use("shell")),
    ...use("shell-comment", "word"),
    token("keyword.operator.case", "[(|]"),
    token("string.regexp", re`[^\s()|'"$\\]+`),
  ]),
  "condition": between(re`\[\[(?=\s)`, re`\]\]`, "keyword.control", [
    {
      begin: re`(?<!\S)(=~)\s+`,
      beginCaptures: groups("keyword.operator.logical"),
      end: re`(?=\s)`,
      contentName: scope("string.regexp"),
      patterns: use("regex"),
    },
    token("keyword.operator.logical", re`(?<!\S)(?:-[a-zA-Z]{1,2}|[=!]=?|[<>])(?!\S)|&&|\|\|`),
    ...use("shell-comment", "word"),
  ]),
  "regex": {
    patterns: [
      { begin: re`\(`, end: re`\)`, patterns: use("regex") },
      token("constant.character.escape", re`\\.`),
      ...use("string", "expansion"),
    ],
  },
  "arithmetic": {
    patterns: [
      ...use("expansion"),
      { begin: re`\(`, end: re`\)`, patterns: use("arithmetic") },
      token("constant.numeric", re`\b\d\w*`),
      token("variable.other", re`[A-Za-z_]\w*`),
      token("keyword.operator.arithmetic", "[-+*/%<>=!&|^~?:]+"),
    ],
  },
  "word": {
    patterns: [
      token("constant.character.escape", re`\\.`),
      ...use("string", "expansion"),
      { begin: re`\{(?=\S)`, end: re`\}|(?=\s)`, patterns: use("word") },
    ],
  },
  "string": {
    patterns: [
      {
        name: scope("string.quoted.single"),
        begin: re`\$'`,
        end: "'",
        patterns: [token("constant.character.escape", re`\\.`)],
      },
      {
        name: scope("string.quoted.single"),
        begin: "'",
        end: "'",
        patterns: [token("constant.character.escape", re`\\'`), { match: re`\\\\` }],
      },
      {
        name: scope("string.quoted.double"),
        begin: '"',
        end: '"',
        patterns: use("quoted-escape", "expansion"),
      },
    ],
  },
  "quoted-escape": token("constant.character.escape", '\\\\[\\\\"$`]'),
  "expansion": {
    patterns: [
      {
        name: scope("meta.embedded.line"),
        ...between(re`\$\(\(`, re`\)\)`, "punctuation.section.embedded", use("arithmetic")),
      },
      {
        name: scope("meta.embedded.line"),
        ...between(re`\$\(`, re`\)`, "punctuation.section.embedded", use("shell")),
      },
      {
        name: scope("meta.embedded.line"),
        match: "(`)((?:[^`\\\\]|\\\\.)*)(`)",
        captures: {
          ...groups("punctuation.section.embedded", "", "punctuation.section.embedded"),
          2: { patterns: use("shell") },
        },
      },
      {
        begin:
          re`(\$\{[=#!]?(?:[\w-]*\w(?:\[[^\]$]*\])?|[@*#?]|\$(?!\())?)(:[-+?=]?|##?|%%?|/[/#%]?|\^\^?|,,?)?`,
        beginCaptures: groups("variable.other", "keyword.operator.expansion"),
        end: re`(\})`,
        endCaptures: groups("variable.other"),
        // An apostrophe is plain text in "${x:-it's}", so only a pair on one line counts as quotes.
        patterns: [token("string.quoted.single", "'[^'}]*'"), { match: "'" }, ...use("word")],
      },
      token("variable.other", re`\$(?:[A-Za-z_]\w*|[\d@*#?$])`),
    ],
  },
};
