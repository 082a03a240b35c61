/** The syntax tree of a file. Words and bodies stay spans: they are parsed when they are used. */
import type { Span } from "./source.ts";

/** Text with its quotes removed. */
export interface Literal {
  readonly text: string;
  readonly span: Span;
}

export interface OptionNode {
  readonly spec: Span;
  /** It stands in parentheses of its own. */
  readonly wrapped: boolean;
  readonly fallback: Literal | undefined;
  help: string;
}

export interface Modifier {
  readonly name: string;
  readonly span: Span;
  readonly words: readonly Span[];
}

export interface DefNode {
  readonly kind: "def";
  readonly name: Literal;
  readonly options: readonly OptionNode[];
  /** The options as written, with their parentheses; empty if there are none. */
  readonly optionText: string;
  readonly modifiers: readonly Modifier[];
  /** What stands between the braces. */
  readonly body: Span;
  /** From the doc comment to the closing brace. */
  readonly span: Span;
}

export interface IncludeNode {
  readonly kind: "include";
  readonly path: Literal;
  /** Its text is `*` if each file is to be named after its folder. */
  readonly namespace: Literal | undefined;
}

export interface LetNode {
  readonly kind: "let";
  readonly name: Literal;
  readonly word: Span;
  /** It is written `export`, not `let`. */
  readonly exported: boolean;
}

export type Item =
  | DefNode
  | IncludeNode
  | LetNode
  | { readonly kind: "dotenv"; readonly path: Literal }
  | { readonly kind: "path"; readonly path: Literal }
  | { readonly kind: "secret"; readonly names: readonly Literal[] }
  | { readonly kind: "workspace"; readonly span: Span };
