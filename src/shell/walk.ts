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
    return testsOf({ block }).flatMap(({ words }) => words);
  };
  return [
    ...assignments.flatMap(({ value, items = [], subscript }) =>
      [value ?? [], items, subscript ? arithmetic(subscript) : []].flat()
    ),
    ...words,
    ...header(),
    ...redirections.flatMap((each) => each.kind === "copy" ? [] : each.target),
  ];
}

/** The single tests of a `[[ … ]]`. */
export function testsOf({ block }: Pick<Command, "block">): Extract<Condition, { kind: "test" }>[] {
  const within = (node: Condition): Extract<Condition, { kind: "test" }>[] =>
    node.kind === "test" ? [node] : node.kind === "!" ? within(node.operand) : node.operands.flatMap(within);
  return block?.kind === "[[" ? within(block.condition) : [];
}

function operandsOf(node: Expression): Expression[] {
  if (node.kind === "unary") return [node.operand];
  if (node.kind === "binary") return [node.left, node.right];
  if (node.kind === "choice") return [node.test, node.yes, node.no];
  return node.kind === "assign" ? [node.value] : [];
}

/** An expression and all that are inside it. */
function termsOf(expression: Expression): Expression[] {
  return [expression, ...operandsOf(expression).flatMap(termsOf)];
}

function termsIn(part: Part): Expression[] {
  if (part.kind === "arithmetic") return termsOf(part.expression);
  if (part.kind !== "variable") return [];
  const { subscript, form } = part;
  return [subscript, ...(form?.operator === "slice" ? [form.offset, form.length] : [])]
    .flatMap((each) => typeof each === "object" ? termsOf(each) : []);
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

export function matchesRegex(command: Command): boolean {
  return testsOf(command).some(({ operator }) => operator === "=~");
}

/** The variables that a command may make arrays of. */
export function arraysSetBy(command: Command): readonly string[] {
  const { assignments, flags, readsAll, names } = command;
  if (matchesRegex(command)) return ["BASH_REMATCH"];
  if (readsAll || flags?.a) return names!;
  return assignments.flatMap(({ name, items, subscript }) => items || subscript ? name : []);
}

/** The variables that one command may set or unset for those after it. The lines of its block do not count. */
export function namesSetBy(command: Command): string[] {
  const { role, assignments, names = [], block } = command;
  return [
    ...(/^(assign|export|local|unset)$/.test(role) ? assignments.map(({ name }) => name) : []),
    ...(role === "read" && names.length === 0 ? ["REPLY"] : names),
    ...(matchesRegex(command) ? ["BASH_REMATCH"] : []),
    ...(block?.kind === "for" ? [block.name] : []),
    ...wordsOf(command).flatMap(({ parts }) => namesSetIn(parts)),
  ];
}
