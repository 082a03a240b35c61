/** The syntax tree of a command line of sh, bash or `deno task`, as far as Shell can say the same. */

export type Dialect = "sh" | "bash" | "deno";

/** How a part of a word is quoted in the source. */
export type Quote = "" | "'" | '"' | "\\";

export type Part =
  | { readonly kind: "text"; readonly text: string; readonly quote: Quote }
  /** `form` is what follows the name in `${name:-word}` and its like. */
  | { readonly kind: "variable"; readonly name: string; readonly form: string; readonly quote: Quote }
  | { readonly kind: "capture"; readonly list: List; readonly quote: Quote }
  /** Where just puts in the value of a `{{…}}`. */
  | { readonly kind: "hole"; readonly index: number; readonly quote: Quote };

export type Word = readonly Part[];

export interface Assignment {
  readonly name: string;
  readonly value: Word;
}

export interface Redirection {
  /** Such as `>>`, or a whole `2>&1`, which has no target. */
  readonly operator: string;
  readonly target: Word | undefined;
}

export interface Simple {
  readonly kind: "simple";
  readonly assignments: readonly Assignment[];
  readonly words: readonly Word[];
  readonly redirections: readonly Redirection[];
  /** It is a call of a def, which stands for these stages. */
  readonly replaces?: readonly Simple[];
}

export type Block =
  | { readonly kind: "("; readonly body: List }
  | { readonly kind: "{"; readonly body: List }
  | {
    readonly kind: "if";
    readonly clauses: readonly { readonly condition: List; readonly body: List }[];
    readonly otherwise: List | undefined;
  }
  | { readonly kind: "for"; readonly name: string; readonly words: readonly Word[]; readonly body: List }
  | { readonly kind: "while" | "until"; readonly condition: List; readonly body: List };

export type Command = Simple | Block & { readonly redirections: readonly Redirection[] };

export interface Pipeline {
  /** The operator that joins it to the pipeline before it. */
  readonly after: "&&" | "||" | undefined;
  readonly negated: boolean;
  readonly commands: readonly Command[];
}

export interface Chain {
  readonly pipelines: readonly Pipeline[];
  /** It is followed by `&`. */
  readonly background: boolean;
}

export type List = readonly Chain[];

export interface Script {
  readonly list: List;
  readonly comments: readonly string[];
  /** The command that words would join if they were put at the end of the text. */
  readonly open: Simple | undefined;
}

/** The mark of a hole in the text that is parsed. No command can hold a NUL. */
export function holeMark(index: number): string {
  return `\0${index}\0`;
}

/** The text of a word in which nothing expands. */
export function textOf(word: Word | undefined): string | undefined {
  if (!word?.every((part) => part.kind === "text")) return undefined;
  const expands = word.some(({ text, quote }) => quote === "" && /[*?~]|\[.|\{.*(,|\.\.)/.test(text));
  return expands ? undefined : spelling(word);
}

/** The text of a word that has no variable or command in it, with its wildcards as they stand. */
export function spelling(word: Word): string | undefined {
  return word.every((part) => part.kind === "text") ? word.map(({ text }) => text).join("") : undefined;
}

/** A word such as `NAME=value` as an assignment. */
export function assignmentOf([first, ...rest]: Word): Assignment | undefined {
  if (first?.kind !== "text" || first.quote !== "") return undefined;
  const [, name, text] = /^([A-Za-z_]\w*)=(.*)$/s.exec(first.text) ?? [];
  if (name === undefined) return undefined;
  return { name, value: text === "" ? rest : [{ ...first, text }, ...rest] };
}
