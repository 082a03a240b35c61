/** `awk`: its command line, and what kind of program it has. */
import type { Options } from "../../getopt/gnu.ts";
import { AwkCompiler, type Constant, separatorsOf } from "../awk/compile.ts";
import { narrowed } from "../awk/narrow.ts";
import { type AwkProgram, type Node, nodesIn, parseAwk } from "../awk/parse.ts";
import { isBuiltIn, namesIn, type State, stateOf } from "../awk/state.ts";
import { isVariableName, unescaped } from "../awk/tokens.ts";
import { NotCertain, type Program, step } from "../program.ts";
import { Doubt } from "../scan/layout.ts";
import {
  type Command,
  type Compiled,
  type Narrowed,
  optionsOf,
  type Reading,
  requireGnu,
  valueOf,
} from "./reading.ts";

/** The idiom for the first line with each value of a field. */
const KEEPS_FIRST = /^ *! *[a-z]\w*\[\$(\d\d?)\]\+\+ *(\{ *print( *\$\d+)? *\} *)?$/;

export function awk(command: Command): Reading {
  const options = optionsOf(command, "F= v=", false);
  const [source = "", ...files] = options.operands;
  if (files.some((name) => name.includes("="))) throw new NotCertain("an operand may be an assignment");
  if (!/^\s*\{\s*print *\$\d+\s*\}\s*$/.test(source)) requireGnu(command);
  const rules = parseAwk(source);
  if (rules.main.parts.length === 0 && !rules.end) throw new NotCertain("its program has no rule");
  let isStateless = !rules.end;
  try {
    analysed(options, rules);
  } catch (error) {
    if (!(error instanceof NotCertain)) throw error;
    isStateless = false;
  }
  return {
    files,
    onSlices: isStateless ? [...options.words, "--", source] : undefined,
    endsLines: true,
    compile(program) {
      // mawk may read numbers as the locale writes them.
      if (command.name !== "gawk" && command.locale.order === "unknown" && /[-+*/<>=%!]/.test(source)) {
        throw new NotCertain("numbers depend on the locale");
      }
      const { constants, state } = analysed(options, rules);
      const { compiler, compiled } = compile(command, rules.main, constants, state, program);
      if (!rules.end) return compiled;
      if (compiler.prints) throw new NotCertain("its program prints both before and at its end");
      const { outerSource } = rules;
      const remembersUse = command.name !== "gawk";
      return {
        ...compiled,
        totals: { totals: compiler.totals, options: options.words, outerSource, remembersUse },
      };
    },
    narrow: (program) => narrow(command, options, source, rules, program),
  };
}

/** It refuses a program that remembers anything but totals for its `END`. */
function analysed(
  options: Options,
  { begin, main, end }: AwkProgram,
): { constants: Map<string, Constant>; state: State } {
  const constants = constantsOf(options, begin.parts.flatMap(({ parts }) => parts));
  const state = stateOf(main);
  const [carried] = state.carried;
  if (carried && !end) throw new NotCertain(`its program keeps \`${carried}\` from line to line`);
  if (end) checkEnd(end, state);
  return { constants, state };
}

function compile(
  { name, locale }: Command,
  main: Node,
  constants: ReadonlyMap<string, Constant>,
  state: State,
  program: Program,
): { compiler: AwkCompiler; compiled: Compiled } {
  const isGawk = name === "gawk";
  // mawk knows only bytes.
  const alphabet = isGawk ? locale : { isUtf8: false, order: "code points" } as const;
  const dialect = { ...alphabet, syntax: "extended", program: isGawk ? "gawk" : "mawk" } as const;
  const compiler = new AwkCompiler(program, dialect, constants, state);
  const rules = compiler.statement(main);
  const separators = separatorsOf(constants.get("FS")?.text ?? " ");
  const maySplitAtBlanks = separators === 0 || nodesIn(main).some(({ text }) => text === "split");
  const compiled = {
    steps: [step("runAwk", rules, separators, compiler.wantedFields, alphabet.isUtf8)],
    doubts: (alphabet.isUtf8 ? Doubt.Encoding : 0) | (!isGawk && maySplitAtBlanks ? Doubt.Space : 0),
    cutsCharacters: compiler.takesParts && !alphabet.isUtf8,
  };
  return { compiler, compiled };
}

function narrow(
  command: Command,
  options: Options,
  source: string,
  rules: AwkProgram,
  program: Program,
): Narrowed {
  const setsSeparator = ({ kind, parts }: Node): boolean => kind === "assign" && parts[0].text === "FS";
  const statements = rules.begin.parts.flatMap(({ parts }) => parts).filter(setsSeparator);
  const mentions = [rules.begin, rules.main, rules.end ?? []].flat().flatMap(namesIn).filter((name) =>
    name === "FS"
  );
  if (mentions.length > statements.length) throw new NotCertain("its program may change FS");
  const separator = constantsOf(options, statements).get("FS") ?? { type: "text", text: " " };
  const separators = separatorsOf(separator.text);

  const key = KEEPS_FIRST.exec(source)?.[1];
  const { fields, source: changed } = key ? { fields: [], source } : narrowed(source, rules);
  const { main } = parseAwk(`{ print ${fields.map((index) => `$${index}`).join() || '""'} }`);
  const between = separators === 0 ? " " : String.fromCharCode(separators & 0xff);
  const constants = new Map<string, Constant>([["FS", separator], ["OFS", { type: "text", text: between }]]);
  const { compiled } = compile(command, main, constants, stateOf(main), program);
  const steps = key ? [step("keepNew", separators, Number(key) || 1, Number(key))] : compiled.steps;
  return { steps, doubts: compiled.doubts, words: [...options.words, "--", changed] };
}

/** The variables that the options and `BEGIN` set. Anything else in `BEGIN` would be done again for each slice. */
function constantsOf(options: Options, begin: readonly Node[]): Map<string, Constant> {
  const constants = new Map<string, Constant>();
  const set = (name: string, constant: Constant): void => {
    const isFree = isVariableName(name) && (!isBuiltIn(name) || name === "FS" || name === "OFS");
    if (!isFree || constants.has(name)) throw new NotCertain(`it sets ${name}`);
    constants.set(name, constant);
  };
  const separator = valueOf(options, "F");
  if (separator !== undefined) set("FS", { type: "text", text: unescaped(separator) });
  for (const assignment of options.values("v")) {
    const [, name = "", text] = /^(\w+)=([^@].*|)$/s.exec(assignment) ?? [];
    set(name, { type: name.endsWith("FS") ? "text" : "input", text: unescaped(text ?? "") });
  }
  for (const { kind, text, parts: [target, value] } of begin) {
    const isConstant = kind === "assign" && text === "=" && target.kind === "variable" &&
      (value.kind === "string" || (value.kind === "number" && !isBuiltIn(target.text)));
    if (!isConstant) throw new NotCertain("its BEGIN does more than set variables");
    set(target.text, { type: value.kind === "number" ? "number" : "text", text: value.text });
  }
  return constants;
}

/** The real awk runs `END` with the totals and `NR`, but has seen no line of the input. */
function checkEnd(end: Node, { written, carried }: State): void {
  const isLost = (name: string): boolean =>
    isBuiltIn(name) ? !/^(NR|FS|OFS|SUBSEP)$/.test(name) : written.includes(name) && !carried.has(name);
  const lost = namesIn(end).find(isLost) ?? nodesIn(end).find(({ kind }) => kind === "field")?.text;
  if (lost) throw new NotCertain(`its END has \`${lost}\``);
}
