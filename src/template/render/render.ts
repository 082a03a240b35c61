/** Directives → pieces of output. */
import type { Piece } from "../../syntax/source.ts";
import { applyFilter, bindFilter } from "./apply_filter.ts";
import type { Block, Statement, Template } from "../read/ast.ts";
import { assign, evaluate, evaluateArguments, evaluateText, setVariable } from "./evaluate.ts";
import { pairsOf } from "../methods/hash_methods.ts";
import { noSuchBlock } from "../methods/names.ts";
import { compare } from "../values/operators.ts";
import { Rendering } from "./rendering.ts";
import { isTrue, keyOf, list, type Loop, type Text, toText, type Value } from "../values/value.ts";
import type { Lookup } from "../values/variables.ts";

type Of<Kind> = Statement & { readonly kind: Kind };

/** A NEXT or LAST on its way to its loop. */
type Jump = "next" | "last" | undefined;

/** Thrown, since STOP may be inside a macro that an expression called. */
class Stop extends Error {}

/**
 * Renders a template. `lookup` gives the outside variables: it is asked at most once for a name, only when
 * the template reads it without having set it, and what it throws passes through.
 */
export function renderTemplate(template: Template, lookup: Lookup): Piece[] {
  const state = new Rendering(template, lookup);
  try {
    runBlock(template.body, state);
  } catch (error) {
    if (!(error instanceof Stop)) throw error;
  }
  return state.pieces();
}

function runBlock(block: Block, state: Rendering): Jump {
  const { meter } = state;
  const outer = meter.span;
  let jump: Jump;
  for (let at = 0; at < block.length && !jump; at++) {
    meter.span = block[at].span;
    meter.enter();
    jump = run(block[at], state);
    meter.leave();
  }
  meter.span = outer;
  return jump;
}

function run(statement: Statement, state: Rendering): Jump {
  switch (statement.kind) {
    case "text":
      return void state.add(statement.piece);
    case "get":
      return void state.write(evaluateText(statement.value, state), statement.span.start);
    case "call":
      return void evaluate(statement.value, state);
    case "set":
    case "default":
      for (const assignment of statement.assignments) assign(assignment, state, statement.kind === "default");
      return;
    case "capture": {
      const captured = capture(statement.body, state);
      return typeof captured === "string" ? captured : void setVariable(statement.target, captured, state);
    }
    case "if": {
      const branch = statement.branches.find(({ test }) => isTrue(evaluate(test, state)));
      return runBlock(branch?.body ?? statement.otherwise, state);
    }
    case "switch":
      return runBlock(chooseCase(statement, state), state);
    case "foreach":
      return void runForeach(statement, state);
    case "while":
      while (isTrue(evaluate(statement.test, state))) if (runBlock(statement.body, state) === "last") break;
      return;
    case "block":
      return runBlock(statement.body, state);
    case "filter":
      return runFilter(statement, state);
    case "include":
    case "process":
      return void runInclude(statement, state);
    case "macro":
      state.meter.items(2);
      return void state.variables.set(statement.name, {
        kind: "callable",
        call: (args) => runMacro(statement, args, state),
      });
    case "throw":
      return runThrow(statement, state);
    case "stop":
      throw new Stop();
    default:
      return statement.kind;
  }
}

/** The output of a block, or the jump that cut it short. */
function capture(block: Block, state: Rendering): Text | NonNullable<Jump> {
  const mark = state.mark();
  const jump = runBlock(block, state);
  const output = state.takeSince(mark);
  return jump ?? output;
}

function chooseCase({ value, branches, otherwise }: Of<"switch">, state: Rendering): Block {
  const { meter } = state;
  const wanted = evaluateText(value, state);
  return branches.find(({ test }) => {
    const offered = evaluate(test, state);
    const choices = offered.kind === "list" ? offered.items : [offered];
    meter.step(choices.length / 4);
    return choices.some((choice) => compare(wanted, "==", toText(choice, meter), meter));
  })?.body ?? otherwise;
}

function runForeach({ name, list: source, body }: Of<"foreach">, state: Rendering): void {
  const { meter, variables } = state;
  const value = evaluate(source, state);
  const items = value.kind === "hash" ? pairsOf(value, meter) : value;
  const all = items.kind === "list" ? items : list(isTrue(items) ? [items] : []);
  const loop: Loop = { kind: "loop", list: all, size: all.items.length, index: 0 };
  // Without a name, the keys of each item are variables, and none outlives the loop.
  if (name === undefined) variables.open();
  const restore = variables.shadow("loop", loop);
  for (let index = 0; index < loop.size; index++) {
    meter.step(0.5);
    loop.index = index;
    if (name === undefined) variables.import(all.items[index]);
    else variables.set(name, all.items[index]);
    if (runBlock(body, state) === "last") break;
  }
  restore();
  if (name === undefined) variables.close();
}

function runFilter({ filter, body, span }: Of<"filter">, state: Rendering): Jump {
  const bound = bindFilter(filter, state);
  // `list | json` needs the value itself, not what it prints as.
  const input = body.length === 1 && body[0].kind === "get"
    ? evaluate(body[0].value, state)
    : capture(body, state);
  if (typeof input === "string") return input;
  state.write(applyFilter(bound, input, state), span.start);
}

function runInclude({ kind, names, args, span }: Of<"include" | "process">, state: Rendering): void {
  const { meter, variables, template: { blocks } } = state;
  const called = names.map((expression) => {
    const name = evaluateText(expression, state);
    const block = blocks.get(keyOf(name, meter));
    if (!block) throw noSuchBlock(name.text, blocks.keys(), expression.span);
    return { name, block };
  });
  const [params] = evaluateArguments({ ...args, positional: [] }, state);
  if (kind === "include") variables.open();
  setParams(params, state);
  for (const { name, block } of called) {
    state.write(toText(state.call(name, () => outputOf(block, state)), meter), span.start);
  }
  if (kind === "include") variables.close();
}

function runMacro({ params, body }: Of<"macro">, args: readonly Value[], state: Rendering): Value {
  const { meter, variables } = state;
  meter.step(params.length);
  variables.open();
  params.forEach((name, index) => variables.set(name, args[index]));
  setParams(args[params.length], state);
  const output = outputOf(body, state);
  variables.close();
  return output;
}

/** The named arguments of a call. `import = hash` stands for all the keys of that hash. */
function setParams(params: Value, { variables }: Rendering): void {
  variables.import(params);
  if (params?.kind === "hash") variables.import(params.entries.get("import")?.value);
}

/** Of a named block or a macro, which the parser lets no jump leave. */
function outputOf(block: Block, state: Rendering): Text {
  const mark = state.mark();
  runBlock(block, state);
  return state.takeSince(mark);
}

function runThrow({ type, args }: Of<"throw">, state: Rendering): never {
  const name = evaluateText(type, state).text;
  const info = toText(list(evaluateArguments(args, state)), state.meter).text;
  return state.meter.fail(
    (info === "" ? name : `${name}: ${info}`).slice(0, 2000) || "the template threw an error",
  );
}
