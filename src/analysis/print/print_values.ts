/** The values of a rehearsal as words for bash. A placeholder becomes whatever makes bash compute the same. */
import type { Spelling } from "../../plan/walk/driver.ts";
import type { RegexRun } from "../../shell/regex.ts";
import { quote } from "../../syntax/quote.ts";
import { isUnknown, splitAtPlaceholders } from "../../syntax/source.ts";
import { mask } from "../../system/secrets.ts";
import { isMany, type Outline, type Unknown, unknownOf } from "../outline.ts";

/** Encloses text that must be worked out when a command is deferred, and not when it runs. */
export const NOW = "\0";

export class ValuePrinter {
  /** `commands` prints the lines of a substitution. */
  constructor(readonly unknowns: readonly Unknown[], readonly commands: (outline: Outline) => string) {}

  readonly word = (text: string): string => {
    // Masked before it is quoted, the stars are no glob for bash.
    if (!isUnknown(text)) return quote(mask(text));
    const inside = this.#inQuotes(text);
    const isBare = /^(process|glob|frozen)$/.test(unknownOf(text, this.unknowns)?.kind ?? "");
    return isBare ? inside.slice(1, -1) : `"${inside}"`;
  };

  /** Syntax and words, with spaces between them, but none after the `=` of an assignment. */
  spelled(spelling: readonly Spelling[]): string {
    return spelling.map((piece, index) => {
      const before = spelling[index - 1];
      const target = typeof before === "object" ? "arithmetic" in before && before.arithmetic : before;
      const gap = index === 0 || piece === ";" || /[\w\]]\+?=$/.test(target || "") ? "" : " ";
      if (typeof piece === "string") return gap + piece;
      if ("pattern" in piece) return gap + this.pattern(piece.pattern);
      if ("items" in piece) return `${gap}(${piece.items.map(this.word).join(" ")})`;
      if ("regex" in piece) return gap + piece.regex.map((run) => this.#regex(run)).join("");
      if ("arithmetic" in piece) return gap + this.#arithmetic(piece.arithmetic);
      if (!gap && piece.word === "") return "";
      // Inside `[[ … ]]` a bare word could be an operator.
      return gap +
        (spelling[0] === "[[" && /^[-=]/.test(piece.word) && !isUnknown(piece.word)
          ? `'${piece.word.replaceAll("'", "'\\''")}'`
          : this.word(piece.word));
    }).join("");
  }

  /** A pattern, in which a backslash makes a character plain. */
  pattern(pattern: string): string {
    const text = pattern.replace(/\0\d+\0|\\?[^]/gu, (piece) => {
      if (piece[0] === "\0") return this.word(piece);
      const char = piece.replace(/^\\(?=[^])/, "");
      if (char === "\n") return "$'\\n'";
      return (char === piece ? /[\w*?[\]!^:.,=+@/-]|[^\0-\x7f]/ : /\w/).test(char) ? char : `\\${char}`;
    });
    return /^(|esac|\]\]|!|-\w\w?)$/.test(text) ? `''${text}` : text;
  }

  #regex({ text, isLiteral }: RegexRun): string {
    return isLiteral ? `"${this.#inQuotes(text)}"` : isUnknown(text) ? this.#inQuotes(text) : text;
  }

  #arithmetic(text: string): string {
    const whole = unknownOf(text, this.unknowns);
    if (whole?.kind === "arithmetic") return this.#arithmetic(whole.text);
    return text.replace(/\0\d+\0/g, (placeholder, at: number) => {
      const unknown = unknownOf(placeholder, this.unknowns)!;
      if (unknown.kind === "arithmetic" && text[at - 1] === "[") return this.#arithmetic(unknown.text);
      const isApart = !/[\w#\0]/.test((text[at - 1] ?? "") + (text[at + placeholder.length] ?? ""));
      return unknown.kind === "variable" && isApart && /^[A-Za-z_]/.test(unknown.name)
        ? this.#arithmetic(unknown.name)
        : this.#inQuotes(placeholder);
    });
  }

  /** A value as it stands between double quotes. */
  #inQuotes(text: string): string {
    return splitAtPlaceholders(text).map((run) =>
      typeof run === "number" ? this.#unknown(this.unknowns[run]) : run.replace(/[\\"$`]/g, "\\$&")
    ).join("");
  }

  #unknown(unknown: Unknown): string {
    switch (unknown.kind) {
      case "bash":
        return unknown.text;
      case "variable":
        return `\${${this.#arithmetic(unknown.name)}}`;
      case "words":
        return unknown.name === "@" ? "$@" : `\${${unknown.name}[@]}`;
      case "capture":
        return `$(${this.commands(unknown.outline).replace(/^\(/, " (")})`;
      case "arithmetic":
        return `$((${this.#arithmetic(unknown.text)}))`;
      case "split":
        return this.#inQuotes(unknown.value);
      // These mean something only outside quotes.
      case "process":
        return `"<(${this.commands(unknown.outline).replace(/^\(/, " (")})"`;
      case "glob":
        return `"${this.pattern(unknown.pattern).replace(/^(?=\w+=)/, "''")}"`;
      case "frozen": {
        const inner = unknownOf(unknown.value, this.unknowns);
        if (inner?.kind === "variable" && !inner.name.endsWith("*]")) {
          return `"${NOW}\${${this.#arithmetic(inner.name)}@Q}${NOW}"`;
        }
        const format = isMany(inner, this.unknowns) ? "'%q '" : "%q";
        const word = this.word(unknown.value);
        return inner?.kind === "words" && inner.name[0] !== "!"
          ? `"${NOW}\${${inner.name === "@" ? "*" : `${inner.name}[*]`}@Q}${NOW}"`
          : `"${NOW}$(printf ${format} ${word})${NOW}"`;
      }
      case "form":
        return this.#applied(
          unknown.value,
          (name) => `${name}:${unknown.operator}"${this.#inQuotes(unknown.word)}"`,
        );
      case "operation": {
        const { operator, pattern, word } = unknown;
        const rest = this.#arithmetic(operator) +
          (pattern === undefined ? "" : this.pattern(
            word === undefined
              ? pattern
              : pattern.replace(/\\[^]|\//g, (piece) => piece === "/" ? "\\/" : piece),
          )) +
          (word === undefined ? "" : `/"${this.#inQuotes(word)}"`);
        return this.#applied(unknown.value, (name) => operator === "length" ? `#${name}` : name + rest);
      }
    }
  }

  /** A form of `${…}` on a value. Unless bash holds that in a variable, it gets one for the purpose. */
  #applied(value: string, form: (name: string) => string): string {
    const held = unknownOf(value, this.unknowns);
    if (held?.kind === "variable") return `\${${form(this.#arithmetic(held.name))}}`;
    if (held?.kind === "words") return `\${${form(held.name === "@" ? "@" : `${held.name}[@]`)}}`;
    const name = this.unknowns.some((each) => each.kind === "variable" && each.name === "v") ? "_v" : "v";
    return `$(${name}="${this.#inQuotes(value)}"; printf %s "\${${form(name)}}")`;
  }
}
