/** Expressions → values. */
import { type Holder, read, stored, write } from "./access.ts";
import type { Arguments, Assignment, Expression, Pair, Step, Variable } from "../read/ast.ts";
import { compare, compute, range } from "../values/operators.ts";
import type { Rendering } from "./rendering.ts";
import {
  concatenate,
  EMPTY,
  type Hash,
  isTrue,
  keyOf,
  list,
  newHash,
  type Text,
  text,
  toText,
  truth,
  type Value,
} from "../values/value.ts";

/** Never undefined: what is not set reads as empty text. */
export function evaluate(expression: Expression, state: Rendering): NonNullable<Value> {
  const { meter } = state;
  const outer = meter.span;
  meter.span = expression.span;
  meter.enter();
  const value = valueOf(expression, state) ?? EMPTY;
  meter.leave();
  meter.span = outer;
  return value;
}

export function evaluateText(expression: Expression, state: Rendering): Text {
  return toText(evaluate(expression, state), state.meter);
}

function valueOf(expression: Expression, state: Rendering): Value {
  const { meter } = state;
  switch (expression.kind) {
    case "literal":
      return expression.value;
    case "variable":
      return follow("variables", pathOf(expression, state), state);
    case "member":
      return follow(evaluate(expression.of, state), evaluatePath(expression.path, state), state);
    case "reference":
      return reference(expression.to, state);
    case "assign":
      return assign(expression.assignment, state);
    case "interpolation":
      return concatenate(expression.parts.map((part) => evaluateText(part, state)), meter);
    case "list":
      meter.items(1);
      return list(expression.items.map((item) => evaluate(item, state)));
    case "range":
      return range(evaluateText(expression.from, state), evaluateText(expression.to, state), meter);
    case "hash":
      return evaluatePairs(expression.pairs, state);
    case "choice":
      return evaluate(isTrue(evaluate(expression.test, state)) ? expression.yes : expression.no, state);
    case "not": {
      const operand = evaluate(expression.operand, state);
      return truth(!isTrue(operand), "outside" in operand && operand.outside);
    }
    case "and":
    case "or": {
      let value: Value;
      for (const operand of expression.operands) {
        value = evaluate(operand, state);
        if (isTrue(value) === (expression.kind === "or")) break;
      }
      return value;
    }
    case "compare": {
      // `a < b < c` means `a < b && b < c`, as in Perl from 5.32.
      let left = evaluateText(expression.first, state);
      let outside = left.outside;
      for (const { operator, operand } of expression.rest) {
        const right = evaluateText(operand, state);
        outside ||= right.outside;
        if (!compare(left, operator, right, meter)) return truth(false, outside);
        left = right;
      }
      return truth(true, outside);
    }
    case "compute": {
      let value = evaluateText(expression.first, state);
      for (const { operator, operand, whole = false } of expression.rest) {
        value = compute(value, operator, evaluateText(operand, state), whole, meter);
      }
      return value;
    }
  }
}

function evaluatePairs(pairs: readonly Pair[], state: Rendering): Hash {
  const values: [Value, Value][] = [];
  state.meter.enter();
  for (const pair of pairs) values.push([evaluate(pair.key, state), evaluate(pair.value, state)]);
  state.meter.leave();
  return newHash(values, state.meter);
}

/** The positional arguments, then a hash of the named ones if there are any. */
export function evaluateArguments({ positional, named, assignments }: Arguments, state: Rendering): Value[] {
  // A level of its own, for the stack that it takes.
  state.meter.enter();
  const values: Value[] = [];
  for (const argument of positional) values.push(evaluate(argument, state));
  if (named.length > 0) values.push(evaluatePairs(named, state));
  for (const assignment of assignments) assign(assignment, state);
  state.meter.leave();
  return values;
}

interface Taken {
  readonly name: Value;
  readonly args: readonly Value[];
}

function evaluatePath(path: readonly Step[], state: Rendering): Taken[] {
  state.meter.step(path.length - 1);
  const steps: Taken[] = [];
  for (const { name, args } of path) {
    steps.push({
      name: name.kind === "literal" ? name.value : evaluate(name, state),
      args: args ? evaluateArguments(args, state) : [],
    });
  }
  return steps;
}

/** A lone computed name may hold a whole path: `$name` with "a.b". */
function pathOf({ path }: Variable, state: Rendering): Taken[] {
  const steps = evaluatePath(path, state);
  const { name } = steps[0];
  if (path.length > 1 || path[0].args || name?.kind !== "text") return steps;
  const key = keyOf(name, state.meter);
  if (!key.includes(".")) return steps;
  state.meter.items(key.length);
  return key.split(".").map((part) => ({ name: text(part, name.outside), args: [] }));
}

function follow(start: Holder, steps: readonly Taken[], state: Rendering): Value {
  let value = read(start, steps[0].name, steps[0].args, state);
  for (let at = 1; at < steps.length; at++) value = read(value, steps[at].name, steps[at].args, state);
  return value;
}

/** `\a.b(1)` finds `a` now, and takes the last step each time that it is read. */
function reference(variable: Variable, state: Rendering): Value {
  const steps = pathOf(variable, state);
  const last = steps.pop()!;
  const holder = steps.length > 0 ? follow("variables", steps, state) : "variables";
  state.meter.items(4);
  return {
    kind: "callable",
    call(args): Value {
      state.meter.items(last.args.length + args.length);
      return read(holder, last.name, last.args.concat(args), state);
    },
  };
}

/** With `unlessTrue`, as DEFAULT does. */
export function assign({ target, value }: Assignment, state: Rendering, unlessTrue = false): Value {
  return setVariable(target, evaluate(value, state), state, unlessTrue);
}

/** Hashes that are missing on the way are made. */
export function setVariable(target: Variable, value: Value, state: Rendering, unlessTrue = false): Value {
  const { meter } = state;
  meter.span = target.span;
  meter.enter();
  const steps = pathOf(target, state);
  const last = steps.pop()!;
  let holder: Holder = "variables";
  for (const { name, args } of steps) {
    const makes = holder === "variables" || holder?.kind === "hash";
    if (makes && stored(holder, keyOf(name, meter), state) === undefined) {
      write(holder, name, newHash([], meter), state);
    }
    holder = read(holder, name, args, state);
  }
  if (!unlessTrue || !isTrue(stored(holder, keyOf(last.name, meter), state))) {
    write(holder, last.name, value, state);
  }
  meter.leave();
  return value;
}
