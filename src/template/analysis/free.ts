/** The variables that a template reads but never sets, which must therefore come from outside. */
import { reachable } from "../../syntax/reachable.ts";
import type { Span } from "../../syntax/source.ts";
import {
  type Assignment,
  type Expression,
  literalText,
  type Pair,
  type Statement,
  type Template,
} from "../read/ast.ts";

interface FreeVariable {
  readonly name: string;
  readonly span: Span;
  /** It is written `$name`, so its value is the name of the variable that is read. */
  readonly indirect: boolean;
}

type Node = Statement | Expression | Assignment | Pair;

export function freeVariables({ body, blocks }: Template): FreeVariable[] {
  const set = new Set<string | undefined>(["loop", "global"]);
  const read: FreeVariable[] = [];
  const indirect = new Set<Node>();
  for (const node of nodesIn([body, ...blocks.values()])) {
    if ("target" in node) set.add(literalText(node.target.path[0].name));
    if ("key" in node) set.add(literalText(node.key));
    if (!("kind" in node)) continue;
    if (node.kind === "foreach") set.add(node.name);
    if (node.kind === "macro") [node.name, ...node.params].forEach((name) => set.add(name));
    if (node.kind !== "variable") continue;
    const name = literalText(node.path[0].name);
    if (name === undefined) indirect.add(node.path[0].name);
    else read.push({ name, span: node.span, indirect: indirect.has(node) });
  }
  return read.filter(({ name }) => !set.has(name));
}

/** Every object of the tree, each before those that it holds. */
function nodesIn(roots: object): Set<Node> {
  const partsOf = (node: object): object[] =>
    Object.entries(node).flatMap(([key, part]) =>
      typeof part === "object" && key !== "span" && key !== "piece" ? [part] : []
    );
  return reachable([roots], partsOf) as Set<Node>;
}
