/** `--graph`: what tasks need, as data and as a tree. Nothing is evaluated, so variables stay as they are written. */
import { isExclusion, neededDefs, without, writtenNeeds } from "../plan/needs.ts";
import { type Def, hasBody, isSelected, type Program, publicDefs } from "../plan/program.ts";
import { literalText } from "../shell/tree.ts";
import { type Paint, printable } from "../syntax/diagnostic.ts";
import { LIMITS } from "../syntax/limits.ts";
import { Fault, type Span, textOf } from "../syntax/source.ts";
import { relative } from "../system/paths.ts";

interface Need {
  /** The def's full name, or the word as written if it holds a variable. */
  readonly name: string;
  /** As written. */
  readonly args: readonly string[];
}

interface Node {
  readonly name: string;
  readonly needs: readonly Need[];
  readonly parallel: boolean;
  readonly service: boolean;
  /** That of its namespace, from the root. */
  readonly folder: string;
  /** Its name in its namespace. */
  readonly def: string;
  /** False if it only gathers its needs. */
  readonly runs: boolean;
}

export interface Graph {
  /** The tasks that were asked for, or else the public ones that no other needs. */
  readonly roots: readonly string[];
  /** Every task that they reach, each after those that it needs. */
  readonly tasks: readonly Node[];
}

/** The graph below some defs, or below all that are public. */
export function graphOf(program: Program, asked?: readonly Def[]): Graph {
  const tasks = new Map<Def, Node>();
  const needed = new Set<Def>();
  const open = new Set<Def>();

  function visit(def: Def, span: Span): void {
    if (tasks.has(def)) return;
    if (open.has(def)) {
      const chain = [...open, def].map(({ name }) => name);
      throw new Fault(`these form a cycle: ${chain.slice(chain.indexOf(def.name)).join(" -> ")}`, span);
    }
    if (open.size >= LIMITS.callDepth) {
      throw new Fault(`defs need each other deeper than the limit of ${LIMITS.callDepth}`, span);
    }
    open.add(def);
    const needs = declaredNeeds(def).map(({ def: other, args, span }): Need => {
      if (other) visit(other, span);
      if (other) needed.add(other);
      return { name: other?.name ?? textOf(span), args };
    });
    open.delete(def);
    const { name, modifiers, file, node } = def;
    tasks.set(def, {
      name,
      needs,
      parallel: modifiers.has("parallel"),
      service: modifiers.has("service"),
      folder: relative(program.root.namespace.home, file.namespace.home) || ".",
      def: node.name.text,
      runs: hasBody(def),
    });
  }

  const starts = asked ?? publicDefs(program);
  for (const def of starts) visit(def, def.node.name.span);
  const roots = asked ?? starts.filter((def) => !needed.has(def));
  return { roots: [...new Set(roots)].map(({ name }) => name), tasks: [...tasks.values()] };
}

/** A def's needs, as far as they can be told. One whose name holds a variable has no def. */
function declaredNeeds(owner: Def): { def: Def | undefined; args: string[]; span: Span }[] {
  let needs: ReturnType<typeof declaredNeeds> =
    owner.instances?.filter(isSelected).map((def) => ({ def, args: [], span: owner.node.name.span })) ?? [];
  for (const need of writtenNeeds(owner)) {
    const { span } = need.name;
    const name = literalText(need.name);
    const args = need.args.map((word) => textOf(word.span));
    const defs = name === undefined ? undefined : neededDefs(owner, name, span);
    if (defs && isExclusion(owner, need)) needs = without(needs, defs);
    else for (const def of defs ?? [undefined]) needs.push({ def, args, span });
  }
  return needs;
}

/** A task's needs are drawn once, so that the text grows with the graph and not with its paths. */
export function graphText({ roots, tasks }: Graph, paint: Paint): string {
  const byName = new Map(tasks.map((task) => [task.name, task]));
  const drawn = new Set<Node>();
  const lines: string[] = [];

  function draw({ name, args }: Need, branch: string, indent: string): void {
    const task = byName.get(name);
    const again = task !== undefined && drawn.has(task) && task.needs.length > 0;
    const notes = [task?.parallel && "parallel", task?.service && "service", again && "see above"].filter(
      Boolean,
    );
    const words = printable(args.map((arg) => ` ${arg}`).join("").replaceAll("\n", "\\n"));
    const note = notes.length > 0 ? paint("dim", ` (${notes.join(", ")})`) : "";
    lines.push(`${branch && paint("dim", branch)}${paint("name", printable(name))}${words}${note}\n`);
    if (!task || again) return;
    drawn.add(task);
    for (const [index, need] of task.needs.entries()) {
      const isLast = index === task.needs.length - 1;
      draw(need, indent + (isLast ? "└─ " : "├─ "), indent + (isLast ? "   " : "│  "));
    }
  }

  for (const name of roots) draw({ name, args: [] }, "", "");
  return lines.join("");
}
