/** What an awk program remembers from one line to the next. */
import { NotCertain } from "../program.ts";
import { type Node, nodesIn } from "./parse.ts";

/** The variables of gawk and mawk. */
const BUILT_IN = new Set(
  ("NF NR FNR FS OFS RS ORS RT SUBSEP RSTART RLENGTH FILENAME OFMT CONVFMT ARGC ARGV ARGIND ENVIRON ERRNO PROCINFO " +
    "FIELDWIDTHS FPAT IGNORECASE BINMODE LINT PREC ROUNDMODE TEXTDOMAIN SYMTAB FUNCTAB").split(" "),
);

export function isBuiltIn(name: string): boolean {
  return BUILT_IN.has(name);
}

/** The variables and arrays that a node names. */
export function namesIn(root: Node): string[] {
  return nodesIn(root).filter(({ kind }) => kind === "variable" || kind === "element").map(({ text }) =>
    text
  );
}

/** What a node gives a wholly new value, and what it changes from its old one. */
function effectsOf({ kind, text, parts }: Node): { sets: Node[]; changes: Node[] } {
  if (kind === "assign" && text === "=" && parts[0].kind === "variable") {
    return { sets: [parts[0]], changes: [] };
  }
  if (kind === "assign" || kind === "delete") return { sets: [], changes: [parts[0]] };
  if (kind === "forIn") return { sets: [parts[0]], changes: [] };
  if (kind === "call" && text === "split") return { sets: parts.slice(1, 2), changes: [] };
  if (kind === "call" && text === "match") {
    const places = ["RSTART", "RLENGTH"].map((text): Node => ({ kind: "variable", text, parts: [] }));
    return { sets: [...places, ...parts.slice(2)], changes: [] };
  }
  return { sets: [], changes: kind === "call" && /^g?sub$/.test(text) ? parts.slice(2) : [] };
}

export interface State {
  /** The variables that the rules write, once for each place where they do. */
  readonly written: readonly string[];
  /** Those whose value may come from an earlier line. */
  readonly carried: ReadonlySet<string>;
}

/** It refuses rules that can see or change where in the input they are. */
export function stateOf(main: Node): State {
  const written = nodesIn(main).map(effectsOf).flatMap(({ sets, changes }) => [...sets, ...changes])
    .filter(({ kind }) => kind !== "field").map(({ text }) => text);
  const isFree = (name: string): boolean => !isBuiltIn(name) || /^(NF|RSTART|RLENGTH)$/.test(name);
  const special = written.find((name) => !isFree(name)) ??
    namesIn(main).find((name) => !isFree(name) && name !== "FS" && name !== "OFS") ??
    nodesIn(main).find(({ kind, text }) => kind === "jump" && text === "exit")?.text;
  if (special) throw new NotCertain(`its program has \`${special}\``);

  const carried = new Set<string>();
  /** `fresh` has the variables that are sure to have been set for this line. */
  function visit(node: Node, fresh: Set<string>): void {
    const { kind, text, parts } = node;
    // To read an element also makes it.
    const isRead = kind === "element" || (kind === "variable" && written.includes(text));
    if (isRead && !fresh.has(text)) carried.add(text);
    const { sets } = effectsOf(node);
    const names = sets.filter((each) => each.kind === "variable").map((each) => each.text);
    const read = parts.filter((part) => part.kind !== "variable" || !sets.includes(part));
    const isBranching = kind === "if" || kind === "conditional" ||
      (kind === "binary" && /&&|\|\|/.test(text));
    const sure = isBranching || kind === "forIn" ? 1 : kind === "for" ? 2 : read.length;
    // Only statements are sure to run in the order in which they are written.
    const before = kind === "block" || sure < read.length ? undefined : new Set(fresh);
    for (const part of read.slice(0, sure)) {
      const own = before ? new Set(before) : fresh;
      visit(part, own);
      for (const name of own) fresh.add(name);
    }
    for (const part of read.slice(sure)) visit(part, new Set([...fresh, ...names]));
    if (kind === "forIn") return;
    for (const name of names) fresh.add(name);
  }
  visit(main, new Set(["NF"]));
  return { written, carried };
}
