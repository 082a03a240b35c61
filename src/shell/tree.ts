/** The syntax tree of a Shell body. */
import type { Span } from "../syntax/source.ts";

/** What `${name...}` does with the value. */
export type Form =
  /** `${name:-word}` and its like. */
  | { readonly operator: "-" | "+" | "?" | "="; readonly parts: readonly Part[] }
  | { readonly operator: "#" | "##" | "%" | "%%"; readonly pattern: readonly Part[] }
  | {
    readonly operator: "/" | "//" | "/#" | "/%";
    readonly pattern: readonly Part[];
    readonly parts: readonly Part[];
  }
  | { readonly operator: "slice"; readonly offset: Expression; readonly length: Expression | undefined }
  | { readonly operator: "length" | "indices" | "^" | "^^" | "," | ",," };

export interface Variable {
  readonly kind: "variable";
  /** A name, a number, or one of `@ # ? $`. */
  readonly name: string;
  /** `${name[i]}`, or all items. `$*` is `@` with the subscript `*`. */
  readonly subscript?: Expression | "@" | "*";
  readonly quoted: boolean;
  readonly form: Form | undefined;
  readonly span: Span;
}

/** Commands inside a word: a `capture` is `$(...)`, a `process` is `<(...)`. */
export interface Substitution extends Lines {
  readonly kind: "capture" | "process";
  readonly quoted: boolean;
  readonly span: Span;
}

export type Part =
  /** Written by the author. Bare text may hold globs and a tilde. */
  | { readonly kind: "text"; readonly text: string; readonly quoted: boolean }
  /** Put in by a template from outside. It is plain text, split at white space when bare. */
  | { readonly kind: "outside"; readonly text: string; readonly quoted: boolean }
  | Variable
  | Substitution
  | { readonly kind: "arithmetic"; readonly expression: Expression }
  /** A value that is split at white space: `${=name}`, or a bare one after `for`, which `keepsItems` of a list whole. */
  | { readonly kind: "split"; readonly part: Variable | Substitution; readonly keepsItems?: boolean }
  | { readonly kind: "braces"; readonly choices: readonly (readonly Part[])[] };

/** Integer arithmetic. It is parsed before any value is put in, so no value can be an operator. */
export type Expression =
  | { readonly kind: "number"; readonly value: bigint }
  /** A name, or anything else that must expand to an integer. */
  | { readonly kind: "operand"; readonly parts: readonly Part[]; readonly span: Span }
  | { readonly kind: "unary"; readonly operator: string; readonly operand: Expression }
  | {
    readonly kind: "binary";
    readonly operator: string;
    readonly left: Expression;
    readonly right: Expression;
    readonly span: Span;
  }
  | { readonly kind: "choice"; readonly test: Expression; readonly yes: Expression; readonly no: Expression }
  /** `x += 2` is `x = x + 2`. `x++` has a `step`, by which its value is behind that of `x`. */
  | { readonly kind: "assign"; readonly name: string; readonly value: Expression; readonly step?: bigint };

/** What stands inside `[[ ... ]]`. */
export type Condition =
  | { readonly kind: "!"; readonly operand: Condition }
  | { readonly kind: "&&" | "||"; readonly operands: readonly Condition[] }
  | { readonly kind: "test"; readonly operator: string; readonly words: readonly Word[] };

export interface Word {
  readonly parts: readonly Part[];
  readonly span: Span;
}

export interface Assignment {
  readonly name: string;
  /** Absent in `export NAME`, and where there are `items`. */
  readonly value: Word | undefined;
  /** `name=(...)` */
  readonly items?: readonly Word[];
  /** `name[i]=...`, or with no value `unset name[i]`. */
  readonly subscript?: Expression;
  /** `+=` */
  readonly appends?: boolean;
  /** A `local` that no other of this name can have come before. */
  readonly isFirst?: boolean;
  readonly span: Span;
}

export type Stream = 0 | 1 | 2;

export type Redirection =
  | { readonly kind: "file"; readonly stream: Stream; readonly append: boolean; readonly target: Word }
  /** A here-document or `<<<`: the value of the word is the input. */
  | {
    readonly kind: "text";
    readonly stream: 0;
    readonly target: Word;
    /** The lines of a here-document with its closing one, and the indent that they lose. */
    readonly document?: { readonly span: Span; readonly indent: number };
  }
  | { readonly kind: "copy"; readonly stream: Stream; readonly from: Stream };

export type Block =
  | {
    readonly kind: "if";
    readonly clauses: readonly { readonly condition: readonly Chain[]; readonly body: readonly Chain[] }[];
    readonly otherwise: readonly Chain[] | undefined;
  }
  | {
    readonly kind: "for";
    readonly name: string;
    readonly words: readonly Word[];
    readonly body: readonly Chain[];
  }
  /** `for ((start; test; step))` */
  | {
    readonly kind: "counted";
    readonly header: readonly [Expression, Expression, Expression];
    readonly body: readonly Chain[];
  }
  | {
    readonly kind: "while" | "until";
    readonly condition: readonly Chain[];
    readonly body: readonly Chain[];
  }
  | {
    readonly kind: "case";
    readonly subject: Word;
    readonly clauses: readonly { readonly patterns: readonly Word[]; readonly body: readonly Chain[] }[];
  }
  | { readonly kind: "(" | "{"; readonly body: readonly Chain[] }
  | { readonly kind: "[["; readonly condition: Condition }
  | { readonly kind: "(("; readonly expression: Expression };

/** The built-ins that are named by their first word. */
export const BUILTINS = [
  "cd",
  "exit",
  "export",
  "local",
  "umask",
  "break",
  "continue",
  "read",
  "shift",
  "unset",
  "set",
  ":",
  "defer",
] as const;

/** Other names of some built-ins. */
export const SYNONYMS: ReadonlyMap<string, typeof BUILTINS[number]> = new Map([
  ["return", "exit"],
  ["mapfile", "read"],
  ["readarray", "read"],
]);

export interface Command {
  /**
   * What the first word names. `which` is `command -v`. `assign` and `block` have no words; nor have `export`
   * and `local`, whose operands are assignments.
   */
  readonly role: "def" | "program" | "assign" | "block" | "which" | typeof BUILTINS[number];
  readonly assignments: readonly Assignment[];
  readonly words: readonly Word[];
  readonly redirections: readonly Redirection[];
  readonly span: Span;
  readonly block?: Block;
  /** The block reads a pipe or a file that no command after it will. */
  readonly ownsInput?: boolean;
  /** What a `defer` runs. */
  readonly deferred?: Command;
  /** The variables that a `read` or an `unset` names. */
  readonly names?: readonly string[];
  /** The letters of a `read`'s options, each with the index of its value among the `words`, which are only those. */
  readonly flags?: Readonly<Record<string, number | true>>;
  /** The `read` is a `mapfile`: it takes all of its input. */
  readonly readsAll?: boolean;
  /** It follows `command`, so it is the program even where the runner has one of its own. */
  readonly external?: boolean;
}

export interface PipelineNode {
  /** The operator that joins it to the pipeline before it. */
  readonly after: "&&" | "||" | undefined;
  readonly negated: boolean;
  readonly timed: boolean;
  readonly commands: readonly Command[];
  readonly span: Span;
}

/** Pipelines joined by `&&` and `||`. */
export type Chain = readonly PipelineNode[];

export interface Lines {
  readonly chains: readonly Chain[];
  /**
   * It has a block, or something else whose effect on variables cannot be worked out beforehand. Such lines are
   * never spliced into a pipeline, and a dry run leaves their variables to bash.
   */
  readonly scripted: boolean;
}

export interface Body extends Lines {
  readonly readsArguments: boolean;
  /** Whether it holds a `$(...)` or a `<(...)`. */
  readonly captures: boolean;
}

/** Whether the runner carries out a command itself: it is neither a program nor a def. */
export function isBuiltin({ role }: Command): boolean {
  return role !== "def" && role !== "program";
}

/** The text of a word that the author wrote out in full, quoted or not. */
export function literalText(word: Word): string | undefined {
  let text = "";
  for (const part of word.parts) {
    if (part.kind !== "text") return undefined;
    text += part.text;
  }
  return text;
}

/** A word that stands for this very text. */
export function plainWord(text: string, span: Span): Word {
  return { parts: [{ kind: "text", text, quoted: true }], span };
}

/** Whether a chain ends in `break` or `continue`. Its tests then only decide whether to jump, and fail nothing. */
export function isGuard(chain: Chain): boolean {
  const [{ role, block }, piped] = chain.at(-1)!.commands;
  return !piped &&
    (role === "break" || role === "continue" || (block?.kind === "{" && isGuard(block.body.at(-1)!)));
}

/** Whether its chain goes on after a pipeline fails. */
export function isTested(node: PipelineNode, chain: Chain): boolean {
  const rest = chain.slice(chain.indexOf(node) + 1);
  return node.negated || rest.some(({ after }) => after === "||") || (rest.length > 0 && isGuard(chain));
}

/** Whether a command's only redirection is a here-document or `<<<`. */
export function readsText({ redirections }: Command): boolean {
  return redirections.length === 1 && redirections[0].kind === "text";
}
