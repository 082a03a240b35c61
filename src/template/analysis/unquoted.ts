/** For `--check`: where a variable's text is output without `quote`, `shell_escape`, `json` or `raw`. */
import type { Span } from "../../syntax/source.ts";
import {
  type Arguments,
  type Block,
  type Expression,
  literalText,
  type Step,
  type Template,
} from "../read/ast.ts";
import { SAFE_FILTERS } from "../methods/names.ts";

/** A variable, or the output of a block or macro, and the places that read text into it. */
interface Holder {
  readonly reads: Read[];
  /** What is read into a block or macro is output wherever that is. */
  isOutput: boolean;
  /** The name that is asked about and whose text may be here. */
  origin?: string;
}

interface Read {
  readonly from: Holder;
  readonly span: Span;
}

/** Methods whose result holds none of the text. */
const MEASURES = /^(length|size|max|empty|defined|exists)$/;

/** The places where one of `names` is output unquoted, directly or by way of other variables. */
export function unquotedUses(template: Template, names: ReadonlySet<string>): { name: string; span: Span }[] {
  const flow = new Flow(names);
  const output: Read[] = [];
  for (const [name, block] of template.blocks) flow.block(block, flow.output(`block ${name}`).reads);
  flow.block(template.body, output, true);
  flow.spread();
  const uses = new Map<number, { name: string; span: Span }>();
  const opened = new Set<Holder>();
  for (const { from, span } of output) {
    if (from.origin === undefined || opened.has(from)) continue;
    if (from.isOutput) {
      opened.add(from);
      for (const read of from.reads) output.push(read);
    } else uses.set(span.start, { name: from.origin, span });
  }
  return [...uses.values()].sort((a, b) => a.span.start - b.span.start);
}

/** Which text may reach which variable, whatever the order of the directives. */
class Flow {
  readonly #all: Holder[] = [];
  readonly #named = new Map<string, Holder>();
  readonly #params = new Map<string, readonly string[]>();

  constructor(names: ReadonlySet<string>) {
    for (const name of names) this.#holder(name).origin = name;
  }

  #holder(name: string): Holder {
    return this.#named.getOrInsertComputed(name, () => {
      const holder = { reads: [], isOutput: false };
      this.#all.push(holder);
      return holder;
    });
  }

  output(name: string): Holder {
    const holder = this.#holder(name);
    holder.isOutput = true;
    return holder;
  }

  /** Passes each origin on to all that it can reach. */
  spread(): void {
    const readers = new Map<Holder, Holder[]>(this.#all.map((holder) => [holder, []]));
    for (const holder of this.#all) for (const { from } of holder.reads) readers.get(from)!.push(holder);
    const reached = this.#all.filter((holder) => holder.origin !== undefined);
    for (const holder of reached) {
      for (const reader of readers.get(holder)!) {
        if (reader.origin !== undefined) continue;
        reader.origin = holder.origin;
        reached.push(reader);
      }
    }
  }

  /** Adds what a block outputs to `into`. `always` is for one that runs whatever the variables are. */
  block(block: Block, into: Read[], always = false): void {
    for (const statement of block) {
      switch (statement.kind) {
        case "get":
        case "call":
          this.#expression(statement.value, statement.kind === "get" ? into : []);
          break;
        case "set":
        case "default":
          for (const { target, value } of statement.assignments) {
            const replaces = always && statement.kind === "set";
            this.#assign(target.path, replaces, (reads) => this.#expression(value, reads));
          }
          break;
        case "capture":
          this.#assign(statement.target.path, always, (reads) => this.block(statement.body, reads));
          break;
        case "if":
        case "switch":
          for (const { test, body } of statement.branches) {
            this.#expression(test, []);
            this.block(body, into);
          }
          this.block(statement.otherwise, into);
          break;
        case "foreach":
          this.#expression(statement.list, statement.name ? this.#holder(statement.name).reads : []);
          this.block(statement.body, into);
          break;
        case "while":
          this.#expression(statement.test, []);
          this.block(statement.body, into);
          break;
        case "block":
          this.block(statement.body, into);
          break;
        case "filter": {
          const name = literalText(statement.filter.name) ?? "";
          const reads = SAFE_FILTERS.has(name) || name === "null" ? [] : into;
          const addsArguments = /^(replace|format|indent|truncate)$/.test(name);
          this.#arguments(statement.filter.args, addsArguments ? reads : []);
          this.block(statement.body, reads);
          break;
        }
        case "include":
        case "process":
          this.#bind(statement.args, []);
          for (const name of statement.names) {
            into.push({ from: this.output(`block ${literalText(name)}`), span: name.span });
          }
          break;
        case "macro":
          this.#params.set(statement.name, statement.params);
          this.block(statement.body, this.output(statement.name).reads);
      }
    }
  }

  /** After a sure `name = name | quote`, the name no longer means the outside variable. */
  #assign(path: readonly Step[], replaces: boolean, collect: (reads: Read[]) => void): void {
    const name = literalText(path[0].name) ?? "";
    const reads: Read[] = [];
    collect(reads);
    if (replaces && path.length === 1 && this.#named.get(name)?.origin !== undefined) {
      this.#named.delete(name);
    }
    for (const read of reads) this.#holder(name).reads.push(read);
  }

  #expression(expression: Expression, into: Read[]): void {
    const each = (expressions: readonly Expression[], reads: Read[]): void => {
      for (const inner of expressions) this.#expression(inner, reads);
    };
    switch (expression.kind) {
      case "variable":
        return this.#variable(expression.path, expression.span, into);
      case "reference":
        return this.#expression(expression.to, into);
      case "member":
        return this.#expression(expression.of, this.#steps(expression.path, into));
      case "assign": {
        const { target, value } = expression.assignment;
        this.#assign(target.path, false, (reads) => this.#expression(value, reads));
        return this.#expression(target, into);
      }
      case "interpolation":
        return each(expression.parts, into);
      case "list":
        return each(expression.items, into);
      case "hash":
        return each(expression.pairs.flatMap(({ key, value }) => [key, value]), into);
      case "or":
        return each(expression.operands, into);
      case "and":
        // Only a false value, which is harmless, comes from an operand before the last.
        each(expression.operands.slice(0, -1), []);
        return each(expression.operands.slice(-1), into);
      case "choice":
        each([expression.test], []);
        return each([expression.yes, expression.no], into);
      case "compute": {
        // Arithmetic makes a number of all that stands before it.
        const last = expression.rest.findLastIndex(({ operator }) => operator !== "_");
        if (last < 0) each([expression.first], into);
        return each(expression.rest.slice(last + 1).map(({ operand }) => operand), into);
      }
    }
  }

  #variable([first, ...rest]: readonly Step[], span: Span, into: Read[]): void {
    const name = literalText(first.name) ?? "";
    const from = this.#holder(name);
    if (first.args) this.#bind(first.args, this.#params.get(name) ?? []);
    const method = rest.at(-1);
    if (method?.args && /^(push|unshift|import)$/.test(literalText(method.name) ?? "")) {
      this.#arguments(method.args, from.reads);
    } else this.#steps(rest, into).push({ from, span });
  }

  /** Adds the arguments that methods put in their result, and gives where the text that they work on goes. */
  #steps(steps: readonly Step[], into: Read[]): Read[] {
    const reads = steps.length > 0 && MEASURES.test(literalText(steps.at(-1)!.name) ?? "") ? [] : into;
    for (const { name, args } of steps) {
      if (args && /^(replace|join|substr|merge)$/.test(literalText(name) ?? "")) this.#arguments(args, reads);
    }
    return reads;
  }

  #arguments({ positional }: Arguments, into: Read[]): void {
    for (const argument of positional) this.#expression(argument, into);
  }

  /** The arguments of a block or macro become its variables. */
  #bind({ positional, named }: Arguments, params: readonly string[]): void {
    positional.forEach((argument, index) =>
      this.#expression(argument, this.#holder(params[index] ?? "").reads)
    );
    for (const { key, value } of named) this.#expression(value, this.#holder(literalText(key) ?? "").reads);
  }
}
