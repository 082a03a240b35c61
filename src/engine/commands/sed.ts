/** `sed`, for scripts of `s`, `y`, `d` and `p` that choose their lines only by patterns. */
import { TextCursor } from "../../syntax/scanner.ts";
import { NotCertain, type Program, type Step, step } from "../program.ts";
import { compileRegex } from "../regex/compile.ts";
import { type Dialect, hasAnchor, mayBeEmpty, nodesOf, parseRegex } from "../regex/parse.ts";
import { Doubt } from "../scan/layout.ts";
import { type Command, optionsOf, type Reading, requireGnu } from "./reading.ts";

interface Instruction {
  readonly address: string | undefined;
  readonly inverts: boolean;
  readonly letter: string;
  readonly pattern: string;
  readonly replacement: string;
  readonly flags: string;
}

export function sed(command: Command): Reading {
  requireGnu(command);
  const { has, values, operands, words } = optionsOf(command, "E|r|regexp-extended n|quiet e|expression=");
  const scripts = has("e") ? values("e") : operands.slice(0, 1);
  const instructions = scripts.flatMap(instructionsOf);
  if (instructions.length === 0) throw new NotCertain("it has no script");
  const syntax = has("E") ? "extended" : "basic";
  return {
    files: operands.slice(has("e") ? 0 : 1),
    onSlices: has("e") ? words : [...words, "-e", scripts[0]],
    endsLines: false,
    compile(program) {
      const { locale } = command;
      const steps = instructions.map((each, index) => {
        const mustPrint = has("n") && index === instructions.length - 1;
        return stepOf(each, mustPrint, { ...locale, syntax, program: "sed" }, program);
      });
      return { steps, doubts: locale.isUtf8 ? Doubt.Encoding : 0, cutsCharacters: !locale.isUtf8 };
    },
  };
}

function instructionsOf(script: string): Instruction[] {
  const cursor = new TextCursor(script);
  const refuse = (): never => {
    throw new NotCertain(`its script has \`${script.slice(cursor.at, cursor.at + 8)}\``);
  };
  const take = (pattern: RegExp): string => cursor.take(pattern)?.[0] ?? refuse();
  /** The text up to a delimiter, which in a pattern's brackets is none. */
  const upTo = (delimiter: string, isPattern: boolean): string => {
    let text = "";
    while (cursor.char !== delimiter) {
      const piece = take(
        isPattern && cursor.char === "[" ? /\[\^?\]?(?:\[:\w+:\]|(?!\[[:.=])[^\]\n])*\]/y : /\\?[^\n]/y,
      );
      // sed takes the backslash away, which may make an operator of the delimiter.
      const isEscaped = piece === `\\${delimiter}`;
      if (isEscaped && "|+?^$*.".includes(delimiter)) refuse();
      text += isEscaped ? delimiter : piece;
    }
    // An empty pattern stands for the last one that was used.
    return isPattern && text === "" ? refuse() : (cursor.at++, text);
  };

  const instructions: Instruction[] = [];
  for (take(/[ \t\n;]*/y); cursor.char !== undefined; take(/ *$| *[;\n][ \t\n;]*/y)) {
    const address = take(/\/?/y) ? upTo("/", true) : undefined;
    if (/[,\d$]/.test(cursor.char ?? "")) throw new NotCertain("it picks lines by their place or by a range");
    const inverts = take(address ? / *!? */y : /(?:)/y).includes("!");
    const letter = take(/[sydp]/y);
    const delimiter = "sy".includes(letter) ? take(/[/|#,:@!%~_=+]/y) : undefined;
    const [pattern, replacement] = delimiter
      ? [upTo(delimiter, letter === "s"), upTo(delimiter, false)]
      : ["", ""];
    const flags = letter === "s" ? take(/[gpiI\d]*/y) : "";
    instructions.push({ address, inverts, letter, pattern, replacement, flags });
  }
  return instructions;
}

/** Under `-n`, the last instruction must be the only one that prints. */
function stepOf(instruction: Instruction, mustPrint: boolean, plain: Dialect, program: Program): Step {
  const { address, inverts, letter, pattern, replacement, flags } = instruction;
  const isSimple =
    (letter === "s" ? !address && /^(?!.*(.).*\1)[gpiI]*$/.test(flags) : address && letter !== "y") &&
    (letter === "p" || flags.includes("p")) === mustPrint;
  const dialect = { ...plain, ignoresCase: /i/i.test(flags) };
  if (!isSimple || (dialect.ignoresCase && dialect.order === "unknown")) {
    throw new NotCertain("its script is not plain");
  }
  if (address) {
    const compiled = compileRegex(parseRegex(address, dialect), dialect, "whether", program);
    return step("keepMatches", compiled.address, (letter === "d") !== inverts);
  }
  const regex = parseRegex(pattern, dialect);
  if (flags.includes("g") && mayBeEmpty(regex)) throw new NotCertain("it replaces what may be empty");
  const groups = nodesOf(regex).filter(({ kind }) => kind === "group").length;
  const parts = (replacement.match(/\\.|&|[^\\&]+/g) ?? []).map((piece) => {
    if (piece === "&" || /^\\\d$/.test(piece)) return [Number(piece[1] ?? 0) + 1, 0];
    if (/^\\[^&\\/t]/.test(piece)) throw new NotCertain(`its replacement has ${piece}`);
    return program.text(piece === "\\t" ? "\t" : piece.replace(/^\\/, ""));
  });
  const highest = Math.max(0, ...parts.map(([number, end]) => end === 0 ? number - 1 : 0));
  if (highest > groups) throw new NotCertain("its replacement names no group");
  // The C library has faults where it looks for a word's edge and for groups at once.
  const hasEdge = hasAnchor(regex) && /\\[b<>]/.test(pattern);
  if (hasEdge && groups > 0) throw new NotCertain("its pattern has groups and the edges of words");
  const compiled = compileRegex(regex, dialect, highest > 0 ? "groups" : "where", program);
  const written = program.words([...parts.flat(), 0, 0]);
  return step("substitute", compiled.address, written, flags.includes("g"), mustPrint);
}
