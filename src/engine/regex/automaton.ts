/**
 * From a pattern to a deterministic automaton, which takes one look in a table for each character. An anchor
 * depends on the characters on both of its sides, so a state knows the one before, and a match is told one
 * character late.
 */
import { reachable } from "../../syntax/reachable.ts";
import { NotCertain, type Program } from "../program.ts";
import { Member, Transition } from "../scan/layout.ts";
import type { Anchor, Regex } from "./parse.ts";
import type { CharacterSet } from "./sets.ts";

/** What is on one side of a place. */
export type Side = "edge" | "word" | "other";

/** The characters that a pattern cannot tell apart. */
export interface Column {
  /** `undefined` if it matters whether they are parts of words, and that depends on the locale. */
  readonly side: Side | undefined;
  readonly members: ReadonlyMap<CharacterSet, Member>;
}

/** A node of the nondeterministic automaton. The one at index 0 ends a match. */
interface Node {
  readonly set?: CharacterSet;
  readonly anchor?: Anchor;
  readonly next: number[];
}

const MOST_NODES = 2000;
/** More would take longer to make than the real program needs. */
const MOST_TRANSITIONS = 40_000;

const HOLDS: Readonly<Record<Anchor, (before: Side, after: Side) => boolean>> = {
  lineStart: (before) => before === "edge",
  lineEnd: (_, after) => after === "edge",
  boundary: (before, after) => (before === "word") !== (after === "word"),
  wordStart: (before, after) => before !== "word" && after === "word",
  wordEnd: (before, after) => before === "word" && after !== "word",
  noWordBefore: (before) => before !== "word",
  noWordAfter: (_, after) => after !== "word",
};

/** Adds the nodes of a pattern that goes on to `next`, and gives the first. */
function link(regex: Regex, next: number, nodes: Node[]): number {
  if (nodes.length > MOST_NODES) throw new NotCertain("its pattern is too large");
  const add = (node: Node): number => nodes.push(node) - 1;
  if (!("parts" in regex)) return add({ ...regex, next: [next] });
  if (regex.kind === "choice") return add({ next: regex.parts.map((part) => link(part, next, nodes)) });
  if (regex.kind !== "repeat") return regex.parts.reduceRight((rest, part) => link(part, rest, nodes), next);
  const { parts: [part], least, most } = regex;
  let first = next;
  if (most === Infinity) {
    first = add({ next: [next] });
    nodes[first].next.push(link(part, first, nodes));
  } else {
    for (let count = least; count < most; count++) first = add({ next: [link(part, first, nodes), next] });
  }
  for (let count = 0; count < least; count++) first = link(part, first, nodes);
  return first;
}

/**
 * Writes an automaton, and gives the address of its first states. With `isAnywhere` a match may start at any place,
 * and the first one to end is enough.
 */
export function writeAutomaton(
  regex: Regex,
  columns: readonly Column[],
  isAnywhere: boolean,
  program: Program,
): number {
  const nodes: Node[] = [{ next: [] }];
  const start = link(regex, 0, nodes);

  /** The nodes that take a character or end a match, and are reached from these without taking one. */
  const reach = (from: readonly number[], before: Side, after: Side): number[] => {
    const seen = reachable(from, (index) => {
      const { set, anchor, next } = nodes[index];
      return !set && (!anchor || HOLDS[anchor](before, after)) ? next : [];
    });
    return [...seen].filter((index) => index === 0 || nodes[index].set);
  };
  const inner: Side[] = ["word", "other"];
  const restarts = isAnywhere &&
    inner.some((before) =>
      [...inner, "edge" as const].some((after) => reach([start], before, after).length > 0)
    );

  const width = columns.length + columns.length % 2;
  const base = program.next;
  const states: { from: number[]; before: Side }[] = [];
  const addresses = new Map<string, number>();
  const stateOf = (from: number[], before: Side): number => {
    if (from.length === 0) return Transition.Dead;
    const key = before + from.sort((a, b) => a - b).join();
    const address = addresses.getOrInsertComputed(
      key,
      () => base + 4 * width * states.push({ from, before }),
    );
    if (states.length * width > MOST_TRANSITIONS) throw new NotCertain("its pattern has too many states");
    return address;
  };

  const table = columns.map(({ side }) => side ? stateOf([start], side) : Transition.Unsure);
  for (const { from, before } of states) {
    if (table.length % 2 === 1) table.push(0);
    const reached: Partial<Record<Side, number[]>> = {};
    for (const { side, members } of columns) {
      if (!side) {
        table.push(Transition.Unsure);
        continue;
      }
      const next = new Set(restarts ? [start] : []);
      let flags = 0;
      for (const index of reached[side] ??= reach(from, before, side)) {
        const member = index === 0 || side === "edge" ? Member.No : members.get(nodes[index].set!);
        if (index === 0) flags |= Transition.Matched;
        if (member === Member.Unsure) flags |= Transition.Unsure;
        if (member === Member.Yes) next.add(nodes[index].next[0]);
      }
      const ends = side === "edge" || flags & Transition.Unsure || (isAnywhere && flags);
      table.push(flags | (ends ? Transition.Dead : stateOf([...next], side)));
    }
  }
  return program.words(table);
}
