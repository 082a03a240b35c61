/** The commands whose meaning is certain enough for the one pass to do their work. */
import type { Launch } from "../languages/language.ts";
import type { Filter } from "./layout.ts";

/** What a command does to each line, and the files that it reads in place of its input. */
export interface Reading {
  readonly filters: readonly Filter[];
  readonly files: readonly string[];
}

interface Options {
  readonly given: ReadonlyMap<string, string>;
  readonly operands: readonly string[];
}

const FIELD_NUMBER = /^[1-9]\d{0,3}$/;
/** A basic or extended pattern that is only text, with its anchors. */
const PLAIN_PATTERN = /^(\^?)((?:[^\\.[\]*^$]|\\[\\.[*^$])+)(\$?)$/;
const PRINTS_FIELD = /^[ \t\n]*\{[ \t\n]*print[ \t]*\$(0|[1-9]\d{0,3})[ \t]*;?[ \t\n]*\}[ \t\n]*$/;

/** `undefined` for any command, option or form that is not known for sure. */
export function readingOf({ argv, scripts }: Pick<Launch, "argv" | "scripts">): Reading | undefined {
  const [program, flag, script, ...rest] = argv;
  const isAwk = /^[gm]?awk$/.test(String(program));
  // As in a `: exec awk -f` def.
  const words = isAwk && flag === "-f" && typeof script === "object"
    ? [scripts.find(({ name }) => name === script.script)!.text, ...rest]
    : argv.slice(1);
  if (!words.every((word) => typeof word === "string")) return undefined;
  const read = (flags: string, valued: string, reading: (options: Options) => Reading | undefined) => {
    const options = optionsOf(words, flags, valued);
    return options && reading(options);
  };
  if (program === "cat") return read("", "", ({ operands }) => ({ filters: [], files: operands }));
  if (program === "grep") return read("EFv", "e", grep);
  if (program === "cut") return read("s", "df", cut);
  return isAwk ? read("", "F", awk) : undefined;
}

/** Short options, each given once and all before the operands. */
function optionsOf(words: readonly string[], flags: string, valued: string): Options | undefined {
  const given = new Map<string, string>();
  let at = 0;
  while (/^-./s.test(words[at] ?? "")) {
    const word = words[at++];
    if (word === "--") return { given, operands: words.slice(at) };
    for (let index = 1; index < word.length; index++) {
      const letter = word[index];
      if (given.has(letter) || !(flags + valued).includes(letter)) return undefined;
      const value: string | undefined = valued.includes(letter) ? word.slice(index + 1) || words[at++] : "";
      if (value === undefined) return undefined;
      given.set(letter, value);
      if (valued.includes(letter)) break;
    }
  }
  const operands = words.slice(at);
  return operands.some((word) => word.startsWith("-")) ? undefined : { given, operands };
}

function grep({ given, operands }: Options): Reading | undefined {
  const [pattern, ...files] = given.has("e") ? [given.get("e")!, ...operands] : operands;
  // With several files, grep puts their names before the lines.
  if (!pattern || /[\n\ufffd]/.test(pattern) || !pattern.isWellFormed() || files.length > 1) return undefined;
  if (given.has("E") && (given.has("F") || /[+?(){}|]/.test(pattern))) return undefined;
  const parts = given.has("F") ? ["", "", pattern, ""] : PLAIN_PATTERN.exec(pattern);
  if (!parts) return undefined;
  const text = given.has("F") ? pattern : parts[2].replace(/\\(.)/g, "$1");
  const filter = { text, inverts: given.has("v"), atStart: parts[1] !== "", atEnd: parts[3] !== "" };
  return { filters: [{ kind: "grep", ...filter }], files };
}

function cut({ given, operands: files }: Options): Reading | undefined {
  const [number, delimiter] = [given.get("f") ?? "", given.get("d") ?? "\t"];
  if (!FIELD_NUMBER.test(number) || !/^[\t -~]$/.test(delimiter) || files.length > 1) return undefined;
  const without = given.has("s") ? "dropped" : "whole";
  return { filters: [{ kind: "field", number: Number(number), delimiter, without }], files };
}

function awk({ given, operands: [program = "", ...files] }: Options): Reading | undefined {
  const number = Number(PRINTS_FIELD.exec(program)?.[1]);
  const delimiter = given.get("F");
  // An operand with a `=` may be an assignment, and another separator a pattern.
  if (Number.isNaN(number) || files.length > 1 || files[0]?.includes("=")) return undefined;
  if (delimiter !== undefined && !/^[\t,:;/="]$/.test(delimiter)) return undefined;
  if (number === 0) return { filters: [], files };
  const filter: Filter = delimiter === undefined
    ? { kind: "word", number }
    : { kind: "field", number, delimiter, without: "firstField" };
  return { filters: [filter], files };
}
