/** Seeded Unlinerfiles and Shell bodies, by grammar and by mutation. They are parsed and planned, never run. */
import assert from "node:assert/strict";
import { check } from "../../src/analysis/check/check.ts";
import { printOutline } from "../../src/analysis/print/print_outline.ts";
import { Rehearsal } from "../../src/analysis/rehearse.ts";
import { summaryOf } from "../../src/analysis/summary.ts";
import { optimize } from "../../src/plan/optimize.ts";
import { addItem, itemsOf, newProgram } from "../../src/plan/program/build.ts";
import type { Program } from "../../src/plan/program.ts";
import { glob } from "../../src/files/glob.ts";
import { decode } from "../../src/syntax/decode.ts";
import { describe } from "../../src/syntax/diagnostic.ts";
import type { System } from "../../src/system/system.ts";
import { Dice } from "../../tasks/judges/options_cases.ts";
import { assertLocated, mutate } from "./fuzz_options.ts";

/** A system with a few files and variables, and no way to start anything. */
const SYSTEM: System = {
  caller: "/p",
  own: new Map(),
  deno: "deno",
  env: (name) => SYSTEM.environment().get(name),
  environment: () => new Map([["HOME", "/h"], ["E", "a 'b' *"]]),
  readSource: (_, name) => ({ name, text: "" }),
  stat: () => undefined,
  locate: (path) => path,
  readLink: () => undefined,
  findProgram: (name) => `/usr/bin/${name}`,
  realPath: (path) => path,
  entries: (path) =>
    path.length > 4 ? [] : ["a", "b.c"].map((name) => ({
      name,
      isFile: name !== "a",
      isDirectory: name === "a",
      isSymlink: false,
    })),
  kind: () => "file",
  readText: () => undefined,
  hasProgram: () => true,
  mayRead: () => true,
  mayRun: () => true,
};

const SCRAPS = [
  ..."{}()[]'\"\\$`|&;<>#*?~!=:,-/ \t\n\r\0\u00a0é😀“—",
  ...[
    "${",
    "$(",
    "$((",
    "&&",
    "||",
    "2>&1",
    "\\\n",
    "\n  -",
    "[%",
    "%]",
    "/*",
    "*/",
    "def ",
    "\n}",
    " : ",
    "{a,b}",
    "**/",
    "[[:alpha:]",
    ":-",
    ...[
      "if ",
      "; then ",
      "; fi",
      "; done",
      ";;",
      " in ",
      "((",
      "))",
      "[[ ",
      " ]]",
      "<<E\n",
      "\nE\n",
      "<(",
      "$'",
      "{1..3}",
      "=(",
      "[@]",
      " =~ ",
    ],
  ],
];
const TEXTS = [
  "a",
  "-n",
  "b.c",
  "*",
  "*/[a-c]?",
  "**",
  "~",
  "~/x",
  "{a,b}",
  "x{,y{1,2}}",
  "\\ ",
  "'q \\' r'",
  "é",
  "a=b",
  "--x",
  "/dev/null",
];
const VARIABLES = [
  "$x",
  "${x}",
  "$E",
  "$1",
  "$@",
  "$#",
  "$?",
  "$v",
  "$l",
  "${dry-run}",
  "$nope",
  "${#x}",
  "${x%%*[a-c]}",
  '${x//a/"$E"}',
  "${x:1:-1}",
  "${@:2}",
  "${y:=d}",
  "${E^^}",
  "${=x}",
  "$((y = 2 ** 3 % $#))",
  "$((-1 ? 010 : x++))",
  "`c \\$x`",
  "$'\\n\\x41'",
  "{1..9..3}",
  "<(c)",
  ...[
    "${z[1]}",
    '"${z[@]}"',
    '"${l[*]:1}"',
    "${#z[@]}",
    "${!z[@]}",
    "${z[$?]:-d}",
    "$((z[-1]))",
    "$*",
    "$0",
    "$(<a)",
    "$UID",
  ],
];
const COMMANDS = [
  "cat",
  "sort",
  "uniq -c",
  "echo",
  "a",
  "b",
  "c",
  "cd",
  "exit",
  "export",
  "command",
  "x=1",
  "./p",
  ...["read -r y", "shift", "unset y", "defer c", ":", "command -v", "time", "set -x", "break", "[[ -f a ]]"],
  ...[
    "z=(a $x $(c))",
    "z+=(*)",
    "z[$#]+=b",
    "local z y=1",
    "unset z[0]",
    "x+=1",
    "return",
    "umask",
    "mapfile -t z",
  ],
  ...["read -sn 2 -d , -a z", "[[ $x =~ ^(a|[[:alpha:]]+ )'.'$E{1,2} ]]"],
];

function word(dice: Dice, depth: number): string {
  return dice.several(1, 2, () => {
    switch (dice.below(depth > 2 ? 5 : 8)) {
      case 3:
      case 4:
        return dice.pick(VARIABLES);
      case 5:
        return `"${dice.pick(["", "t "])}${dice.pick(VARIABLES)}${
          dice.percent(30) ? `$(${chain(dice, depth + 1)})` : ""
        }"`;
      case 6:
        return `\${${dice.pick(["x", "E", "1", "v"])}:${dice.pick([..."-+?"])}${word(dice, depth + 1)}}`;
      case 7:
        return `$(${chain(dice, depth + 1)})`;
      default:
        return dice.pick(TEXTS);
    }
  }).join("");
}

function chain(dice: Dice, depth: number): string {
  const redirection = (): string =>
    dice.percent(30) ? "2>&1" : `${dice.pick(["<", ">", ">>", "2>", "&>", "<<<"])} ${word(dice, depth + 1)}`;
  const command = (): string =>
    depth < 3 && dice.percent(12) ? block(dice, depth + 1) : [
      dice.pick(COMMANDS),
      ...dice.several(0, 2, () => dice.percent(15) ? redirection() : word(dice, depth)),
    ]
      .join(" ");
  return dice.several(
    1,
    3,
    (): string => command() + dice.pick([" | ", " |\n  ", "\n  | ", " && ", " || ! ", "; "]),
  ).join("") + command();
}

function block(dice: Dice, depth: number): string {
  const [lines, one] = [() => chain(dice, depth), () => word(dice, depth)];
  return dice.pick([
    () => `if ${lines()}; then ${lines()}; ${dice.pick(["", "else a; ", "elif b; then c\n  "])}fi`,
    () =>
      `${
        dice.pick([`for y in ${one()}`, "for y", "for ((y = 0; y < 2; y++))", `while ${lines()}`, "until b"])
      }; do ${lines()}; continue; done`,
    () => `case ${one()} in ${one()} | b) ${lines()} ;; (*) esac`,
    () => `( ${lines()} )`,
    () => `{ ${lines()}; }`,
    () => `[[ ! ${one()} == ${one()} || ( -s ${one()} && 1 -lt ${one()} ) ]]`,
    () => `((y += ${dice.pick(VARIABLES)} << 2))`,
    () => `{ cat <<E\n  ${one()}\n  E\n  }`,
  ])();
}

function shellBody(dice: Dice): string {
  const line = (): string =>
    dice.percent(10) ? "# note {" : chain(dice, 0) + dice.pick(["", "", " \\\n    z", "\n    -z"]);
  return dice.several(0, 2, () => `\n  ${line()}`).join("") + "\n";
}

const OPTIONS = ["x=s", "(x|y=i 5)", "dry-run", "l=s@", "(h=s% k=v)", "n!", "c+", "o:5", "(s=s 'a b')"];
const MODIFIERS = [
  "env",
  "pass-through",
  "needs b",
  "needs c a",
  "sources *.{a,b} '$x'",
  "outputs $v",
  'confirm "$x?"',
  "dir $x",
  "here",
  "private",
];
const BODIES = [
  ": perl -ne { print if /}/ or 1; { } }",
  ": python {\n  print('}')\n}",
  ": bash {\n\tcat <<E\n\tx\n\tE\n}",
  ": exec awk -f { { print } }",
  ": ts -R=$E { import a from './a.ts'; `${await a(/}{/)}` }",
  ": pmap { line.trim() }",
  ": pgrep {\n  if (line) return true;\n}",
  ": template { echo [% x %] [% IF n %] | a [% l.join(' ') | quote %] [% END %] }",
];

function file(dice: Dice): string {
  const gap = (): string => dice.pick([" ", " ", " ", "\n", " /* c */ ", " # c\n"]);
  const def = (name: string): string => {
    const options = dice.percent(60)
      ? `(${dice.several(0, 3, () => gap() + dice.pick(OPTIONS)).join(",")})`
      : "";
    const modifiers = dice.several(0, 2, () => `${gap()}: ${dice.pick(MODIFIERS)}`).join("");
    const body = dice.percent(50) ? dice.pick(BODIES) : `{ ${dice.pick(["b | c", "echo $@", "a; c $x"])} }`;
    return `${dice.pick(["", "# Doc.\n"])}def${gap()}${name}${options}${modifiers} ${body}${
      dice.pick(["", ";"])
    }`;
  };
  const others = [`let v = ${word(dice, 2)}`, "dotenv", 'include "a/*" as n'].filter(() => dice.percent(50));
  return [...others, ...["a", "b", "c"].map(def)].join("\n");
}

async function located(input: unknown, work: () => unknown): Promise<void> {
  try {
    await work();
  } catch (error) {
    assertLocated(error, input);
    describe(error, (_, text) => text);
  }
}

async function plan(program: Program, name: string, args: string[]): Promise<void> {
  const def = program.root.namespace.defs.get(name);
  if (!def) return;
  const rehearsal = new Rehearsal(SYSTEM, {
    glob: (pattern, cwd) => Promise.resolve(glob(pattern, cwd, SYSTEM)),
  });
  await rehearsal.task({ def, args, span: def.node.name.span });
  printOutline(rehearsal.outline, {
    cwd: "/p",
    unknowns: rehearsal.unknowns,
    optimize: (stages) => optimize(stages, "plain", SYSTEM),
  });
}

/** Each step gives a result or a located fault, and the whole takes a bounded time. */
async function attempt(dice: Dice, bytes: Uint8Array, input: unknown): Promise<void> {
  const start = performance.now();
  await located(input, async () => {
    const program = newProgram("/p/U", decode("U", bytes), "/p");
    for (const item of itemsOf(program, program.root.source)) {
      if (item.kind !== "include") addItem(program, program.root, item);
    }
    for (const fault of program.faults) await located(input, () => Promise.reject(fault));
    for (const def of program.root.namespace.defs.values()) summaryOf(def);
    if (dice.percent(25)) {
      for (const { fault } of await check(program, SYSTEM)) {
        await located(input, () => Promise.reject(fault));
      }
    }
    await plan(program, "a", dice.pick([[], ["one", "t w o"], ["-x", "1"]]));
  });
  assert.ok(performance.now() - start < 30_000, `no answer in time for ${JSON.stringify(input)}`);
}

const encoder = new TextEncoder();

export async function fuzzFiles(seed: number, count: number): Promise<void> {
  const dice = new Dice(seed);
  for (let done = 0; done < count; done++) {
    const text = dice.percent(30) ? file(dice) : mutate(dice, file(dice), SCRAPS);
    const bytes = encoder.encode(text);
    if (dice.percent(5)) bytes[dice.below(bytes.length)] = dice.below(256);
    await attempt(dice, bytes, text);
  }
}

export async function fuzzShell(seed: number, count: number): Promise<void> {
  const dice = new Dice(seed);
  for (let done = 0; done < count; done++) {
    const body = dice.percent(40) ? shellBody(dice) : mutate(dice, shellBody(dice), SCRAPS);
    const text = `let v = $(c)\ndef b : pass-through { c; cat $@ }\ndef c : pass-through { sort }\n` +
      `def a((x=s 'd e'), dry-run, l=s@)${dice.percent(10) ? " : template" : ""} {${body}}`;
    await attempt(dice, encoder.encode(text), body);
  }
}
