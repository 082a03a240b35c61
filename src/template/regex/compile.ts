/** A pattern's syntax tree → instructions for the matcher. */
import type { Meter } from "../values/meter.ts";
import { type Anchor, type Node, parsePattern } from "./parse.ts";
import { Reader } from "./reader.ts";
import type { CharacterSet } from "./sets.ts";

const LONGEST_PATTERN = 10_000;
const MOST_INSTRUCTIONS = 100_000;

export type Instruction =
  /** From `min` to `max` characters of a set, as many as can be. */
  | {
    readonly op: "run";
    readonly set: CharacterSet;
    readonly cost: number;
    readonly min: number;
    readonly max: number;
  }
  | { readonly op: "anchor"; readonly test: Anchor }
  /** Go on, and try `to` if that fails; the other way round if `lazy`. */
  | { readonly op: "fork"; to: number; readonly lazy: boolean }
  | { readonly op: "jump"; to: number }
  /** Note the place in a register. */
  | { readonly op: "mark"; readonly register: number }
  /** A group that started at the place in `register` ends here. */
  | { readonly op: "close"; readonly register: number; readonly index: number }
  /** Leave a loop for `to` if this round, which started at the place in `register`, matched nothing. */
  | { readonly op: "stall"; readonly register: number; to: number }
  | { readonly op: "again"; readonly index: number; readonly anyCase: boolean }
  /** Match what follows, up to its `accept`, by itself; then go on at `to`. */
  | { readonly op: "atomic"; to: number }
  | { readonly op: "look"; to: number; readonly negated: boolean; readonly behind: number | undefined }
  | { readonly op: "accept" };

/** Registers `2n` and `2n + 1` hold the ends of group `n`; the rest are for marks. */
export interface Program {
  readonly code: Instruction[];
  readonly groups: number;
  registers: number;
}

export function compile(source: string, meter: Meter): Program {
  const reader = new Reader(source, meter);
  if (source.length > LONGEST_PATTERN) reader.fail(`it is longer than ${LONGEST_PATTERN} characters`);
  meter.step(10 + source.length * 8);
  const { root, groups } = parsePattern(reader);
  const program: Program = { code: [], groups, registers: 2 * groups + 2 };
  const { code } = program;
  let work = 0;

  const add = <Added extends Instruction>(instruction: Added): Added => {
    code.push(instruction);
    return instruction;
  };

  const emit = (node: Node): void => {
    meter.step(2);
    if (++work > MOST_INSTRUCTIONS) reader.fail("its counted repeats are too large");
    switch (node.kind) {
      case "set":
        return void add({ op: "run", set: node.set, cost: node.cost, min: 1, max: 1 });
      case "anchor":
        return void add({ op: "anchor", test: node.test });
      case "again":
        return void add({ op: "again", index: node.index, anyCase: node.anyCase });
      case "keep":
        return void add({ op: "mark", register: 0 });
      case "sequence":
        return node.items.forEach(emit);
      case "either":
        return emitEither(node.items);
      case "repeat":
        return emitRepeat(node);
      case "group": {
        const { register } = add({ op: "mark", register: program.registers++ });
        emit(node.body);
        return void add({ op: "close", register, index: node.index });
      }
    }
    const behind = node.kind === "look" && node.behind ? longest(node.body) : undefined;
    if (behind !== undefined && behind > 255) reader.fail("a look-behind may match at most 255 characters");
    const head = node.kind === "atomic"
      ? add({ op: "atomic", to: 0 as number })
      : add({ op: "look", to: 0 as number, negated: node.negated, behind });
    emit(node.body);
    head.to = code.push({ op: "accept" });
  };

  const emitEither = (choices: readonly Node[]): void => {
    const exits: { to: number }[] = [];
    for (const choice of choices.slice(0, -1)) {
      const fork: { to: number } = add({ op: "fork", to: 0, lazy: false });
      emit(choice);
      exits.push(add({ op: "jump", to: 0 }));
      fork.to = code.length;
    }
    emit(choices.at(-1)!);
    for (const exit of exits) exit.to = code.length;
  };

  const emitRepeat = ({ body, min, max, lazy }: Node & { kind: "repeat" }): void => {
    if (body.kind === "set" && !lazy) {
      return void add({ op: "run", set: body.set, cost: body.cost, min, max });
    }
    for (let count = 0; count < min; count++) emit(body);
    const exits: { to: number }[] = [];
    const top = code.length;
    const register = program.registers++;
    for (let left = max === Infinity ? 1 : max - min; left > 0; left--) {
      exits.push(add({ op: "fork", to: 0, lazy }));
      add({ op: "mark", register });
      emit(body);
      exits.push(add({ op: "stall", register, to: 0 }));
    }
    if (max === Infinity) add({ op: "jump", to: top });
    for (const exit of exits) exit.to = code.length;
  };

  /** The most characters that a node can match. */
  const longest = (node: Node): number => {
    meter.step(0.25);
    switch (node.kind) {
      case "set":
        return 1;
      case "again":
        return Infinity;
      case "sequence":
        return node.items.reduce((sum, item) => sum + longest(item), 0);
      case "either":
        return node.items.reduce((most, item) => Math.max(most, longest(item)), 0);
      case "repeat":
        return longest(node.body) * node.max || 0;
      case "group":
        return longest(node.body);
      case "atomic":
        // Perl's answers for these follow no rule.
        return reader.fail("a look-behind cannot hold an atomic group, a possessive quantifier or `\\R`");
      default:
        return 0;
    }
  };

  emit(root);
  add({ op: "accept" });
  return program;
}
