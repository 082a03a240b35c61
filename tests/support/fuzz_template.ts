/** Seeded templates, by grammar and by mutation. Each must give pieces or a located fault. */
import { Fault, type Span } from "../../src/syntax/source.ts";
import { parseTemplate, renderTemplate, type TemplateInput, unquotedUses } from "../../src/template/mod.ts";

/** In every outside string and in no template, so it shows where outside text went. */
const MARK = "☠";

const INPUTS = new Map<string, TemplateInput>([
  ["s", `${MARK}a'b "c" $(d); e|f\n${MARK}`],
  ["n", "3"],
  ["how", "values"],
  ["argv", [`${MARK} x`, "", "10", `😀${MARK}`]],
  ["env", new Map([["a", MARK], [`k${MARK}`, "v"], ["__proto__", MARK]])],
]);

const words = (text: string): string[] => text.split(" ");
const NAMES = words("s s n how argv argv env x x y l h m loop missing constructor __proto__");
const METHODS = words(
  "length size defined empty upper lower ucfirst lcfirst trim collapse repeat replace remove match search " +
    "split chunk substr squote dquote html xml item list hash first last max reverse join grep sort nsort " +
    "unique push pop shift unshift import merge slice splice keys values each items pairs exists delete " +
    "count prev key value a 0 1 -1 $how $s $l",
);
const FILTERS = words(
  "quote shell_escape json upper lower trim collapse null html xml uri url html_entity html_para " +
    "html_break html_line_break indent format truncate repeat replace remove $how",
);
const OPERATORS = words("+ - * / % div mod _ _ == != < <= > >= && || AND OR");
const NUMBERS = words("0 1 2 3 -1 -2 7 0.5 2.50 010 100 9007199254740993 18446744073709551615");
const STRINGS = [
  "",
  " ",
  "a",
  "a b",
  "|",
  ";",
  "0",
  "1e3",
  "nan",
  "é😀",
  "%s",
  "%05.1f",
  "%#x%c",
  "%g",
  "$1",
  "a\nb",
];
const ATOMS = words(
  "a b . \\d \\w \\s \\W [a-c] [^a] [[:alpha:]] \\p{L} \\x41 é \\1 ^ $ \\b \\z \\K (?i) (?m) \\R",
);
const FRAGMENTS = [
  ...words(
    "[% %] -%] [%- =%] [%~ # ; ' \" \\ $ ${ } { ( ) [ ] . .. , = => ? : ! | END IF ELSE CASE BLOCK MACRO",
  ),
  ...words("FOREACH NEXT STOP INCLUDE USE TAGS raw (? * + {2,} \\k< \n \u00a0 \0 \ud83d 99999999999"),
];

/** Writes random templates that are mostly well formed. */
class TemplateWriter {
  #state: number;

  constructor(seed: number) {
    this.#state = seed;
  }

  below(limit: number): number {
    this.#state = Math.imul(this.#state, 1664525) + 1013904223 >>> 0;
    return Math.floor(this.#state / 2 ** 32 * limit);
  }

  pick<T>(choices: readonly T[]): T {
    return choices[this.below(choices.length)];
  }

  #some(most: number, make: () => string, between = ""): string {
    return Array.from({ length: this.below(most + 1) }, make).join(between);
  }

  pattern(depth = 2): string {
    return this.#some(3, () => {
      const head = this.pick(words("( ( (?: (?= (?! (?<= (?<! (?>"));
      const atom = depth > 0 && this.below(3) === 0
        ? `${head}${this.pattern(depth - 1)}${this.below(3) ? "" : `|${this.pattern(depth - 1)}`})`
        : this.pick(ATOMS);
      return this.below(3) ? atom : atom + this.pick(words("* + ? *? +? ?? *+ {2} {1,2} {0,2}?"));
    });
  }

  expression(depth = 2): string {
    const inner = (): string => this.expression(depth - 1);
    const args = (): string => this.below(2) || depth <= 0 ? "" : `(${this.#some(3, inner, ", ")})`;
    const variable = (): string => this.pick(NAMES) + this.#some(2, () => `.${this.pick(METHODS)}${args()}`);
    const leaves = [
      variable,
      variable,
      () => this.pick(NUMBERS),
      () => `'${this.pick(STRINGS)}'`,
      () => `'${this.pattern()}'`,
      () => `"<$${this.pick(NAMES)} \${${this.pick(NAMES)}.${this.pick(METHODS)}}>"`,
    ];
    return this.pick(
      depth <= 0 ? leaves : [
        ...leaves,
        () => `${inner()} ${this.pick(OPERATORS)} ${inner()}`,
        () => `(${inner()} ${this.pick(OPERATORS)} ${inner()})`,
        () => `${inner()} ? ${inner()} : ${inner()}`,
        () => `NOT ${inner()}`,
        () => `[${this.#some(3, inner, ", ")}]`,
        () => this.pick(["[1..n]", "['a'..'c']", "[s..s]"]),
        () => `{ a => ${inner()}, $s => ${inner()} }`,
        () => `(${this.pick(NAMES)} = ${inner()})`,
        () => `m(${inner()})`,
        () => `s.${this.pick(words("match replace split search"))}('${this.pattern()}', ${inner()})`,
        () => `\\${variable()}`,
      ],
    )();
  }

  #filter(): string {
    return this.pick(FILTERS) + (this.below(3) ? "" : `(${this.#some(2, () => this.expression(0), ", ")})`);
  }

  template(depth = 2, inLoop = false): string {
    const tag = (code: string): string =>
      `[%${this.pick(["", "", "-", "=", "~"])} ${code} ${this.pick(["", "", "-", "="])}%]`;
    const value = (): string => this.expression();
    const block = (head: string, loop = inLoop): string =>
      tag(head) + this.template(depth - 1, loop) + tag("END");
    const target = (): string => this.pick(words("x x y l h h.a h.$s l.2 $s"));
    const simple = [
      () => this.pick(["text ", "\n  ", " | ", "'", "é"]),
      () => tag(value()),
      () => tag(value()),
      () => tag(`${value()} | ${this.#filter()}`),
      () => tag(`${this.pick(["", "SET ", "DEFAULT "])}${target()} = ${value()}`),
      () => tag(`${target()} = ${value()} | ${this.#filter()}`),
      () =>
        tag(
          `${
            inLoop ? this.pick(["NEXT", "LAST"]) : this.pick(["x", "STOP", "CALL l.push(l)"])
          } IF ${value()}`,
        ),
    ];
    const compound = [
      () => tag(`IF ${value()}`) + this.template(depth - 1, inLoop) + block("ELSE"),
      () => tag(`SWITCH ${value()}`) + tag(`CASE ${value()}`) + block("CASE"),
      () => block(`FOREACH ${this.pick(["x IN ", "y = ", ""])}${value()}`, true),
      () => tag("todo = [1, 2]") + block("WHILE todo.shift", true),
      () => block(`FILTER ${this.#filter()}`),
      () => block(`${target()} = BLOCK`),
      () => block("MACRO m(x) BLOCK", false),
      () => block("BLOCK b", false) + tag(`${this.pick(["INCLUDE", "PROCESS"])} b y = ${value()}`),
    ];
    return this.#some(4, () => this.pick(depth > 0 ? [...simple, ...compound] : simple)());
  }

  mutated(text: string): string {
    for (let left = 1 + this.below(3); left > 0; left--) {
      const at = this.below(text.length + 1);
      const copied = text.slice(this.below(text.length)).slice(0, this.below(30));
      const added = this.pick(["", copied, this.pick(FRAGMENTS), ` ${this.pick(FRAGMENTS)} `]);
      text = text.slice(0, at) + added + text.slice(at + this.pick([0, 0, 1, 2, 8]));
    }
    return text;
  }
}

/** What is wrong with the answer to one template, if anything. */
function check(text: string): string | undefined {
  const source = { name: "fuzz", text: `[%${text}%]` };
  const body = { source, start: 2, end: 2 + text.length };
  const inside = (span: Span | undefined): boolean =>
    span?.source === source && body.start <= span.start && span.start <= span.end && span.end <= body.end;
  const asked = new Set<string>();
  try {
    const template = parseTemplate(body);
    if (!unquotedUses(template, new Set(["s"])).every(({ span }) => inside(span))) {
      return "a use outside the body";
    }
    const pieces = renderTemplate(template, (name) => {
      if (asked.has(name)) throw new Error(`asked twice for ${name}`);
      asked.add(name);
      return INPUTS.get(name);
    });
    for (const piece of pieces) {
      if (piece.at < body.start || piece.at > body.end) return "a piece outside the body";
      if (piece.kind !== "code") continue;
      if (piece.verbatim && !source.text.startsWith(piece.text, piece.at)) {
        return "a misplaced verbatim piece";
      }
      if (piece.text.includes(MARK) && !text.includes("raw")) return "outside text as code";
    }
  } catch (error) {
    if (!(error instanceof Fault)) return error instanceof Error ? error.stack : String(error);
    if (!inside(error.span)) return `a fault with no place in the body: ${error.message}`;
  }
}

/** Tries `count` templates, half of them mutated, and throws at the first finding. */
export function fuzzTemplates(seed: number, count: number): void {
  const writer = new TemplateWriter(seed);
  for (let index = 0; index < count; index++) {
    const written = `[% l = [1, 'a'] h = { a => ';' } %]${writer.template()}`;
    const text = index % 2 === 0 ? written : writer.mutated(written);
    const finding = check(text);
    if (finding) throw new Error(`template ${index} of seed ${seed}: ${JSON.stringify(text)}\n${finding}`);
  }
}
