/** What number and string tokens stand for. */
import { Fault, type Span } from "../../syntax/source.ts";
import { type Numeric, parseNumber } from "../values/number.ts";
import { type Token, wordEnd } from "./tokens.ts";

/** A leading zero means octal, as in Perl. */
export function numberLiteral({ value, span }: Token): Numeric {
  const [, sign, octal] = /^(-?)0(\d.*)/.exec(value) ?? [];
  if (!octal) return parseNumber(value);
  if (/^[0-7]{1,21}$/.test(octal)) return parseNumber(sign + BigInt(`0o${octal}`));
  throw new Fault("a number that starts with 0 is octal, and this is not", span, {
    hint: "drop the zero, or put the number in quotes",
  });
}

export function singleQuoted(inside: string): string {
  return inside.replace(/\\([\\'])/g, "$1");
}

/** The inside of double quotes, as runs of text and the code of the variables between them. */
export function* splitDoubleQuoted(
  inside: string,
  span: Span,
): Generator<{ text: string; variable: boolean }> {
  // Two passes, as in Template Toolkit, where "\\n" is therefore a newline too.
  const text = inside.replace(/\\([^$nrt])/g, "$1")
    .replaceAll("\\n", "\n").replaceAll("\\r", "\r").replaceAll("\\t", "\t");
  const lastBrace = text.lastIndexOf("}");
  const special = /\\.|\$/g;
  let plain = "";
  let done = 0;
  for (let match; (match = special.exec(text));) {
    if (match[0] !== "$" && match[0] !== "\\$") continue;
    plain += text.slice(done, match.index);
    done = special.lastIndex;
    if (match[0] === "\\$") {
      plain += "$";
      continue;
    }
    const braced = text[done] === "{" && done < lastBrace;
    const end = braced ? text.indexOf("}", done) : pathEnd(text, done);
    const code = text.slice(braced ? done + 1 : done, end);
    // A `$` before anything else is dropped.
    if (code === "" && !braced) continue;
    if (/^\d/.test(code)) {
      throw new Fault(`\`$${code.slice(0, 20)}\` in double quotes is not a template variable`, span, {
        hint: "use single quotes, or write `\\$`",
      });
    }
    if (plain !== "") yield { text: plain, variable: false };
    yield { text: code, variable: true };
    plain = "";
    done = special.lastIndex = braced ? end + 1 : end;
  }
  yield { text: plain + text.slice(done), variable: false };
}

/** The end of `a.b.c`. A dot that no word follows is text. */
function pathEnd(text: string, start: number): number {
  let end = wordEnd(text, start);
  while (end > start && text[end] === "." && wordEnd(text, end + 1) > end + 1) end = wordEnd(text, end + 1);
  return end;
}
