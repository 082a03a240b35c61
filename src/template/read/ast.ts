/** The syntax tree of a template. Runs of operators are lists, so that only real nesting makes it deep. */
import type { Piece, Span } from "../../syntax/source.ts";
import type { Text } from "../values/value.ts";

/** A parsed template body. */
export interface Template {
  readonly span: Span;
  readonly body: Block;
  /** The named blocks, which can be called from above their definition too. */
  readonly blocks: ReadonlyMap<string, Block>;
}

export type Block = readonly Statement[];

export type Statement =
  & { readonly span: Span }
  & (
    | { readonly kind: "text"; readonly piece: Piece }
    | { readonly kind: "get" | "call"; readonly value: Expression }
    | { readonly kind: "set" | "default"; readonly assignments: readonly Assignment[] }
    | { readonly kind: "capture"; readonly target: Variable; readonly body: Block }
    | { readonly kind: "if"; readonly branches: readonly Branch[]; readonly otherwise: Block }
    | {
      readonly kind: "switch";
      readonly value: Expression;
      readonly branches: readonly Branch[];
      readonly otherwise: Block;
    }
    | { readonly kind: "foreach"; readonly name?: string; readonly list: Expression; readonly body: Block }
    | { readonly kind: "while"; readonly test: Expression; readonly body: Block }
    | { readonly kind: "next" | "last" | "stop" }
    | { readonly kind: "block"; readonly body: Block }
    | { readonly kind: "filter"; readonly filter: FilterCall; readonly body: Block }
    | {
      readonly kind: "include" | "process";
      readonly names: readonly Expression[];
      readonly args: Arguments;
    }
    | {
      readonly kind: "macro";
      readonly name: string;
      readonly params: readonly string[];
      readonly body: Block;
    }
    | { readonly kind: "throw"; readonly type: Expression; readonly args: Arguments }
  );

export interface Branch {
  readonly test: Expression;
  readonly body: Block;
}

export interface FilterCall {
  readonly name: Expression;
  readonly args: Arguments;
  /** `FILTER twice = repeat(2)` names the filter with its arguments. */
  readonly alias?: string;
}

export type Expression =
  & { readonly span: Span }
  & (
    | { readonly kind: "literal"; readonly value: Text }
    | { readonly kind: "interpolation"; readonly parts: readonly Expression[] }
    | { readonly kind: "list"; readonly items: readonly Expression[] }
    | { readonly kind: "range"; readonly from: Expression; readonly to: Expression }
    | { readonly kind: "hash"; readonly pairs: readonly Pair[] }
    | Variable
    | { readonly kind: "member"; readonly of: Expression; readonly path: readonly Step[] }
    | { readonly kind: "reference"; readonly to: Variable }
    | { readonly kind: "assign"; readonly assignment: Assignment }
    | { readonly kind: "not"; readonly operand: Expression }
    | { readonly kind: "and" | "or"; readonly operands: readonly Expression[] }
    | {
      readonly kind: "compare";
      readonly first: Expression;
      readonly rest: readonly Operation<Comparison>[];
    }
    | {
      readonly kind: "compute";
      readonly first: Expression;
      readonly rest: readonly Operation<Computation>[];
    }
    | {
      readonly kind: "choice";
      readonly test: Expression;
      readonly yes: Expression;
      readonly no: Expression;
    }
  );

export type Comparison = "==" | "!=" | "<" | "<=" | ">" | ">=";
export type Computation = "+" | "-" | "*" | "/" | "%" | "_";

export interface Operation<Operator> {
  readonly operator: Operator;
  readonly operand: Expression;
  /** Drop the fraction of the result so far, which is how `div` ends. */
  readonly whole?: boolean;
}

/** `a.b(1).$c`: the first step names a variable, and each later one a key, an index or a method. */
export interface Variable {
  readonly kind: "variable";
  readonly path: readonly Step[];
  readonly span: Span;
}

export interface Step {
  readonly name: Expression;
  readonly args?: Arguments;
}

export interface Arguments {
  readonly positional: readonly Expression[];
  /** Passed as one hash after the others. */
  readonly named: readonly Pair[];
  /** `a.b = 1` among arguments assigns to the caller's variable. */
  readonly assignments: readonly Assignment[];
}

export interface Pair {
  readonly key: Expression;
  readonly value: Expression;
}

export interface Assignment {
  readonly target: Variable;
  readonly value: Expression;
}

/** The text of an expression that is known without rendering. */
export function literalText(expression: Expression): string | undefined {
  return expression.kind === "literal" ? expression.value.text : undefined;
}
