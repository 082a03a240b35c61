/** What the expansion of a word asks of the def that it stands in. */
import type { Fault, Span } from "../syntax/source.ts";
import type { Part, Substitution, Variable } from "./tree.ts";
import type { Value } from "./value.ts";

/** What a rehearsal cannot work out, because a value in it is not known yet. Its texts may hold such values. */
export type Pending =
  /** `${value OPERATOR pattern/word}`. A slice has its numbers in `operator`. */
  | {
    readonly kind: "operation";
    readonly value: string;
    readonly operator: string;
    readonly pattern?: string;
    readonly word?: string;
  }
  | { readonly kind: "arithmetic"; readonly text: string }
  | { readonly kind: "split"; readonly value: string }
  /** A variable that bash holds, or an item of one. */
  | { readonly kind: "variable"; readonly name: string }
  /** Any number of words: `"$@"`, the items of an array of bash's, or after `!` their indices. */
  | { readonly kind: "words"; readonly name: string };

/** Where a word is expanded. */
export interface Scope {
  value(name: string, span: Span): Promise<Value | undefined>;
  /** The value of a variable that the def has assigned, which takes no waiting. */
  assigned(name: string): string | undefined;
  assign(name: string, text: string): void;
  /** What `$RANDOM` and its like give where nothing has set them. */
  provided?(name: string): Value | undefined;
  /** The fault for reading a variable that is not set. */
  unset(variable: Variable): Fault;
  /** The output of a `$(…)`, or the path of a `<(…)`. */
  substitute(part: Substitution): Promise<string>;
  /** The paths that a pattern matches. */
  glob(pattern: string): Promise<readonly string[]>;
  /** For a value that a rehearsal does not know: what stands for `${name:-word}` of it. */
  undecided?(operator: string, value: string, word: () => Promise<string>): Promise<string | undefined>;
  /** Only a rehearsal has this. It gives the placeholder for a result. */
  placeholder?(pending: Pending): string;
  /** Only a rehearsal has this. It gives bash an array of these items, and says what that is called. */
  keepArray?(items: readonly string[]): string;
}

/** Expands the parts inside a form or an expression: to a value, or to a pattern in which values are plain. */
export type Expand = (
  parts: readonly Part[],
  span: Span,
  as: "value" | "pattern",
) => string | Promise<string>;
