/** `sort`, and of `awk` the one form that picks fields. */
import { FileError } from "../../system/disk/file_actions.ts";
import {
  type Command,
  encoded,
  forEach,
  forEachInput,
  linesOf,
  parse,
  Unsupported,
  writeLines,
} from "./command.ts";
import { folded } from "./text.ts";

/** The fields from `first` to `last`, counted from 1. `flags` has the letters of `b`, `f`, `n` and `r` that apply. */
interface Key {
  readonly first: number;
  readonly last: number;
  readonly flags: string;
}

/** A number of any length: its sign, and its digits without the zeros at either end. */
interface Decimal {
  readonly sign: number;
  readonly whole: string;
  readonly fraction: string;
}

type Value = string | Decimal;

function keyOf(text: string, general: string): Key {
  const [, first, before, last, after = ""] = /^([1-9]\d*)([bfnr]*)(?:,([1-9]\d*)([bfnr]*))?$/.exec(text) ??
    [];
  if (first === undefined) throw new Unsupported(`the key \`${text}\``);
  // A `b` after the last field says nothing of the first.
  const flags = before + after === "" ? general : before + after.replaceAll("b", "");
  return { first: Number(first), last: Number(last ?? Infinity), flags };
}

function valueOf(line: string, { first, last, flags }: Key, separator: string | undefined): Value {
  let text = line;
  if (first > 1 || last < Infinity) {
    // Without a separator, a field begins with the blanks before it.
    const fields = separator === undefined ? line.split(/(?<=[^ \t])(?=[ \t])/) : line.split(separator);
    text = fields.slice(first - 1, last).join(separator ?? "");
  }
  if (flags.includes("n")) {
    const [, minus, whole, digits = ""] = /^[ \t]*(-?)0*(\d*)(?:\.(\d*))?/.exec(text)!;
    const fraction = digits.replace(/0+$/, "");
    return { sign: whole + fraction === "" ? 0 : minus ? -1 : 1, whole, fraction };
  }
  if (flags.includes("b")) text = text.replace(/^[ \t]+/, "");
  return flags.includes("f") ? folded(text) : text;
}

function compare(a: Value, b: Value): number {
  if (typeof a === "string" || typeof b === "string") return a < b ? -1 : a > b ? 1 : 0;
  return a.sign - b.sign ||
    a.sign *
      (a.whole.length - b.whole.length || compare(a.whole, b.whole) || compare(a.fraction, b.fraction));
}

const SORT_OPTIONS = "b|ignore-leading-blanks f|ignore-case n|numeric-sort r|reverse s|stable u|unique " +
  "k|key= t|field-separator= o|output=";

export const sort: Command = (args, { files, env }) => {
  const options = parse(args, SORT_OPTIONS);
  const locale = env("LC_ALL") || env("LC_COLLATE") || "C";
  if (!/^(C|POSIX)(\.|$)/.test(locale)) throw new Unsupported(`the order of the locale ${locale}`);
  const general = [..."bfnr"].filter(options.has).join("");
  const keys = (options.has("k") ? options.values("k") : ["1"]).map((text) => keyOf(text, general));
  const [separator, other] = options.values("t").map(encoded);
  if (separator !== undefined && (separator.length !== 1 || other !== undefined)) {
    throw new Unsupported("a separator that is not one byte");
  }
  const directions = keys.map(({ flags }) => flags.includes("r") ? -1 : 1);
  // Lines with equal keys are compared as a whole, unless their order is to be kept.
  const lastResort = options.has("su") ? 0 : options.has("r") ? -1 : 1;
  type Row = { readonly line: string; readonly values: readonly Value[] };
  const byKeys = (a: Row, b: Row): number => {
    for (let index = 0; index < keys.length; index++) {
      const order = compare(a.values[index], b.values[index]);
      if (order !== 0) return order * directions[index];
    }
    return 0;
  };
  return async (streams) => {
    const rows: Row[] = [];
    const isRead = await forEachInput(options.operands, files, streams, async (input) => {
      for await (const lines of linesOf(input)) {
        for (const line of lines) {
          rows.push({ line, values: keys.map((key) => valueOf(line, key, separator)) });
        }
      }
    });
    if (!isRead) return 2;
    rows.sort((a, b) => byKeys(a, b) || lastResort * compare(a.line, b.line));
    const kept = options.has("u")
      ? rows.filter((row, at) => at === 0 || byKeys(rows[at - 1], row) !== 0)
      : rows;
    const lines = kept.map(({ line }) => line);
    if (!options.has("o")) await writeLines(streams, lines);
    const isWritten = await forEach(options.values("o").slice(-1), streams, async (name) => {
      const output = files.create(name, false);
      await writeLines(output, lines).finally(output.close);
    });
    return isWritten ? 0 : 2;
  };
};

const FIELD = String.raw`\$(?:\d+|NF)`;
const PRINT_FIELDS = new RegExp(
  String.raw`^\s*\{\s*print[ \t]*(${FIELD}(?:[ \t]*,\s*${FIELD})*)[\s;]*\}\s*$`,
);

export const awk: Command = (args, { files }) => {
  const options = parse(args, "F= f=");
  const operands = [...options.operands];
  let program: string;
  try {
    program = options.has("f") ? options.values("f").map(files.readText).join("\n") : operands.shift() ?? "";
  } catch (error) {
    if (!(error instanceof FileError)) throw error;
    return ({ warn }) => warn(`${options.values("f").join(", ")}: ${error.message}`).then(() => 2);
  }
  const wanted = PRINT_FIELDS.exec(program)?.[1].split(",").map((field) => field.trim().slice(1));
  if (!wanted) throw new Unsupported("a program other than `{ print $1, $2 }` and its like");
  const separator = (options.values("F").at(-1) ?? " ").replace(/^\\t$/, "\t");
  if (!/^[\t -[\]-~]$/.test(separator)) throw new Unsupported(`the separator \`${separator}\``);
  if (operands.some((operand) => /^\w+=|^$/.test(operand))) {
    throw new Unsupported("a variable among its files");
  }
  const pick = (line: string): string => {
    const fields = separator === " " ? line.match(/[^ \t]+/g) ?? [] : line.split(separator);
    return wanted.map((name) => name === "NF" ? fields.length : Number(name))
      .map((number) => number === 0 ? line : fields[number - 1] ?? "").join(" ");
  };
  return async (streams) => {
    const isWell = await forEachInput(operands, files, streams, async (input) => {
      for await (const lines of linesOf(input)) await writeLines(streams, lines.map(pick));
    });
    return isWell ? 0 : 2;
  };
};
