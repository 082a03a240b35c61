/** The syntax tree of a Shell body. */
import type { Span } from "../syntax/source.ts";

export interface Variable {
  readonly kind: "variable";
  /** A name, a digit, or one of `@ # ? $`. */
  readonly name: string;
  readonly quoted: boolean;
  /** The `:-word` of `${name:-word}`. */
  readonly form: { readonly operator: "-" | "+" | "?"; readonly parts: readonly Part[] } | undefined;
  readonly span: Span;
}

export type Part =
  /** Written by the author. Bare text may hold globs and a tilde. */
  | { readonly kind: "text"; readonly text: string; readonly quoted: boolean }
  /** Put in by a template from outside. It is plain text, split at white space when bare. */
  | { readonly kind: "outside"; readonly text: string; readonly quoted: boolean }
  | Variable
  | { readonly kind: "capture"; readonly chains: readonly Chain[]; readonly span: Span }
  | { readonly kind: "braces"; readonly choices: readonly (readonly Part[])[] };

export interface Word {
  readonly parts: readonly Part[];
  readonly span: Span;
}

export interface Assignment {
  readonly name: string;
  /** Absent in `export NAME`. */
  readonly value: Word | undefined;
  readonly span: Span;
}

export type Stream = 0 | 1 | 2;

export type Redirection =
  | { readonly kind: "file"; readonly stream: Stream; readonly append: boolean; readonly target: Word }
  | { readonly kind: "copy"; readonly stream: Stream; readonly from: Stream };

export interface Command {
  /** What the first word names. `assign` has no words; nor has `export`, whose operands are assignments. */
  readonly role: "def" | "program" | "cd" | "exit" | "export" | "assign";
  readonly assignments: readonly Assignment[];
  readonly words: readonly Word[];
  readonly redirections: readonly Redirection[];
  readonly span: Span;
}

export interface PipelineNode {
  /** The operator that joins it to the pipeline before it. */
  readonly after: "&&" | "||" | undefined;
  readonly negated: boolean;
  readonly commands: readonly Command[];
  readonly span: Span;
}

/** Pipelines joined by `&&` and `||`. */
export type Chain = readonly PipelineNode[];

export interface Body {
  readonly chains: readonly Chain[];
  readonly readsArguments: boolean;
  /** Whether it holds a `$(…)`. */
  readonly captures: boolean;
}

/** Whether a command changes its def's state, and starts nothing. */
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
