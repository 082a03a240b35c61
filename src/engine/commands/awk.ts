/** `awk`: its command line, and what kind of program it has. */
import { AwkCompiler, type Constant, separatorsOf } from "../awk/compile.ts";
import { type Node, nodesIn, parseAwk } from "../awk/parse.ts";
import { isBuiltIn, namesIn, type State, stateOf } from "../awk/state.ts";
import { isVariableName, unescaped } from "../awk/tokens.ts";
import { NotCertain, step } from "../program.ts";
import { Doubt } from "../scan/layout.ts";
import { type Command, type Options, optionsOf, type Reading, requireGnu, valueOf } from "./reading.ts";

export function awk(command: Command): Reading {
  const options = optionsOf(command, "F= v=", false);
  const [source = "", ...files] = options.operands;
  if (files.some((name) => name.includes("="))) throw new NotCertain("an operand may be an assignment");
  if (!/^\s*\{\s*print *\$\d+\s*\}\s*$/.test(source)) requireGnu(command);
  const { begin, main, end, outerSource } = parseAwk(source);
  const constants = constantsOf(options, begin);
  const state = stateOf(main);
  const [carried] = state.carried;
  if (carried && !end) throw new NotCertain(`its program keeps \`${carried}\` from line to line`);
  if (main.parts.length === 0 && !end) throw new NotCertain("its program has no rule");
  if (end) checkEnd(end, state);
  return {
    files,
    onSlices: end ? undefined : [...options.words, "--", source],
    endsLines: true,
    compile(program) {
      const isGawk = command.name === "gawk";
      // mawk knows only bytes, but may read numbers as the locale writes them.
      const alphabet = isGawk ? command.locale : { isUtf8: false, order: "code points" } as const;
      if (!isGawk && command.locale.order === "unknown" && !/^[^-+*/<>=%!]*$/.test(source)) {
        throw new NotCertain("numbers depend on the locale");
      }
      const dialect = { ...alphabet, syntax: "extended", program: isGawk ? "gawk" : "mawk" } as const;
      const compiler = new AwkCompiler(program, dialect, constants, state);
      const rules = compiler.statement(main);
      if (end && compiler.prints) throw new NotCertain("its program prints both before and at its end");
      const separators = separatorsOf(constants.get("FS")?.text ?? " ");
      const splitsAtBlanks = separators === 0 || source.includes("split");
      return {
        steps: [step("runAwk", rules, separators, compiler.wantedFields, alphabet.isUtf8)],
        doubts: (alphabet.isUtf8 ? Doubt.Encoding : 0) | (!isGawk && splitsAtBlanks ? Doubt.Space : 0),
        cutsCharacters: compiler.takesParts && !alphabet.isUtf8,
        totals: end &&
          { totals: compiler.totals, options: options.words, outerSource, remembersUse: !isGawk },
      };
    },
  };
}

/** The variables that the options and `BEGIN` set. Anything else in `BEGIN` would be done again for each slice. */
function constantsOf(options: Options, begin: Node): Map<string, Constant> {
  const constants = new Map<string, Constant>();
  const set = (name: string, constant: Constant): void => {
    const isFree = isVariableName(name) && (!isBuiltIn(name) || name === "FS" || name === "OFS");
    if (!isFree || constants.has(name)) throw new NotCertain(`it sets ${name}`);
    constants.set(name, constant);
  };
  const separator = valueOf(options, "F");
  if (separator !== undefined) set("FS", { type: "text", text: unescaped(separator) });
  for (const assignment of options.given.get("v") ?? []) {
    const [, name = "", text] = /^(\w+)=([^@].*|)$/s.exec(assignment) ?? [];
    set(name, { type: name.endsWith("FS") ? "text" : "input", text: unescaped(text ?? "") });
  }
  for (const { kind, text, parts: [target, value] } of begin.parts.flatMap(({ parts }) => parts)) {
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
