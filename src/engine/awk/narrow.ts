/**
 * Most of a real awk's time goes into reading lines and splitting them. One that names only a few fields is given
 * just those, and a program in which they have their new numbers.
 */
import { NotCertain } from "../program.ts";
import { type AwkProgram, nodesIn } from "./parse.ts";
import { isBuiltIn, namesIn } from "./state.ts";
import { tokensOf } from "./tokens.ts";

/** The variables that do not show what else a line had, or where it came from. */
const BLIND = /^(NR|FS|OFS|ORS|SUBSEP|RSTART|RLENGTH|OFMT|CONVFMT)$/;

/** Gives the fields that a program names, as it writes them, and the program for lines of only those. */
export function narrowed(
  source: string,
  { begin, main, end }: AwkProgram,
): { fields: string[]; source: string } {
  const rules = [begin, main, ...end ? [end] : []];
  const tokens = tokensOf(source);
  const indexes = tokens.filter((_, at) => tokens[at - 1]?.kind === "symbol" && tokens[at - 1].text === "$");
  const names = rules.flatMap(namesIn);
  // The parser has spelt out each `$0`, so those fields have no token.
  const seesLine = rules.flatMap(nodesIn).filter(({ kind }) => kind === "field").length > indexes.length ||
    indexes.some(({ kind, text }) => kind === "string" || !/^([1-9]\d{0,3}|NF)$/.test(text)) ||
    names.filter((name) => name === "NF").length > indexes.filter(({ text }) => text === "NF").length ||
    names.some((name) => isBuiltIn(name) && name !== "NF" && !BLIND.test(name));
  // To set a field may change which is the last.
  const setsField = rules.flatMap(nodesIn).some(({ kind, text, parts }) =>
    (kind === "assign" && parts[0].kind === "field") ||
    (kind === "call" && /^g?sub$/.test(text) && parts[2]?.kind === "field")
  );
  if (seesLine || setsField) throw new NotCertain("its program looks at whole lines");
  // Between blanks an empty field is no field. In this order, those that a line lacks come last.
  const fields = [...new Set(indexes.map(({ text }) => text))].sort((a, b) =>
    (Number(a) || 0) - (Number(b) || 0)
  );
  const renumbered = indexes.reduceRight(
    (text, { start, text: index }) =>
      text.slice(0, start) + (fields.indexOf(index) + 1) + text.slice(start + index.length),
    source,
  );
  return { fields, source: renumbered };
}
