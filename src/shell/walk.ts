/** Finding things in a Shell syntax tree. None of these enters a `$(…)`. */
import type { Block, Chain, Command, Condition, Expression, Part, Word } from "./tree.ts";

/** The lists of lines that a block holds. */
export function linesOf(block: Block | undefined): (readonly Chain[])[] {
  if (block?.kind === "if") {
    return [...block.clauses.flatMap(({ condition, body }) => [condition, body]), block.otherwise ?? []];
  }
  if (block?.kind === "case") return block.clauses.map(({ body }) => body);
  if (block?.kind === "while" || block?.kind === "until") return [block.condition, block.body];
  return block && "body" in block ? [block.body] : [];
}

/** The commands of some lines, with those inside their blocks and those that they defer. */
export function commandsIn(chains: readonly Chain[]): Command[] {
  return chains.flat().flatMap((pipeline) => pipeline.commands).flatMap((command) => [
    command,
    ...(command.deferred ? [command.deferred] : []),
    ...linesOf(command.block).flatMap(commandsIn),
  ]);
}

/** A command's words, with those of its assignments and redirections. Those of a block are in its header. */
export function wordsOf({ assignments, words, redirections, block, span }: Command): Word[] {
  const arithmetic = (expression: Expression): Word => ({
    parts: [{ kind: "arithmetic", expression }],
    span,
  });
  const header = (): readonly Word[] => {
    if (block?.kind === "for") return block.words;
    if (block?.kind === "case") return [block.subject, ...block.clauses.flatMap(({ patterns }) => patterns)];
    if (block?.kind === "counted") return block.header.map(arithmetic);
    if (block?.kind === "((") return [arithmetic(block.expression)];
    return block?.kind === "[[" ? operandsOf(block.condition) : [];
  };
  return [
    ...assignments.flatMap(({ value }) => value ?? []),
    ...words,
    ...header(),
    ...redirections.flatMap((each) => each.kind === "copy" ? [] : each.target),
  ];
}

function operandsOf(condition: Condition): readonly Word[] {
  if (condition.kind === "test") return condition.words;
  return condition.kind === "!" ? operandsOf(condition.operand) : condition.operands.flatMap(operandsOf);
}

/** An expression and all that are inside it. */
function termsOf(expression: Expression): Expression[] {
  const inner = expression.kind === "unary"
    ? [expression.operand]
    : expression.kind === "binary"
    ? [expression.left, expression.right]
    : expression.kind === "choice"
    ? [expression.test, expression.yes, expression.no]
    : expression.kind === "assign"
    ? [expression.value]
    : [];
  return [expression, ...inner.flatMap(termsOf)];
}

function termsIn(part: Part): Expression[] {
  if (part.kind === "arithmetic") return termsOf(part.expression);
  if (part.kind !== "variable" || part.form?.operator !== "slice") return [];
  return [part.form.offset, part.form.length ?? []].flat().flatMap(termsOf);
}

/** Some parts, and those inside their braces, forms and arithmetic. */
export function partsIn(parts: readonly Part[]): Part[] {
  return parts.flatMap((part) => {
    const form = part.kind === "variable" ? part.form ?? {} : {};
    return [
      part,
      ...partsIn([
        ...(part.kind === "braces" ? part.choices.flat() : part.kind === "split" ? [part.part] : []),
        ...("pattern" in form ? form.pattern as Part[] : []),
        ...("parts" in form ? form.parts as Part[] : []),
        ...termsIn(part).flatMap((term) => term.kind === "operand" ? term.parts : []),
      ]),
    ];
  });
}

/** The variables that expanding some parts may set: `${x:=1}`, `$((x++))`. */
export function namesSetIn(parts: readonly Part[]): string[] {
  return partsIn(parts).flatMap((part) => [
    ...(part.kind === "variable" && part.form?.operator === "=" ? [part.name] : []),
    ...termsIn(part).flatMap((term) => term.kind === "assign" ? [term.name] : []),
  ]);
}

/** The variables that one command may set or unset for those after it. The lines of its block do not count. */
export function namesSetBy(command: Command): string[] {
  const { role, assignments, names = [], block } = command;
  return [
    ...(role === "assign" || role === "export" ? assignments.map(({ name }) => name) : []),
    ...(role === "read" && names.length === 0 ? ["REPLY"] : names),
    ...(block?.kind === "for" ? [block.name] : []),
    ...wordsOf(command).flatMap(({ parts }) => namesSetIn(parts)),
  ];
}
