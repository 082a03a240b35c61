/**
 * V8 compiles a function on its first call, and Deno fills its code cache before any is called. So each run
 * would compile the same functions again. But one in parentheses is compiled with its module, and is cached.
 * Loading those costs time too, so only the functions that a short run calls are put in parentheses.
 */
import { basename, join } from "node:path";
import { parseAst } from "npm:rollup@4.71.1/parseAst";

const SHORT_RUN = 'def main { command "$1" --version }\n';

interface Node {
  readonly type: string;
  readonly start: number;
  readonly end: number;
  readonly [key: string]: unknown;
}

/** What Deno's coverage files hold. The first range of a function is all of it. */
interface Coverage {
  readonly url: string;
  readonly functions: readonly { readonly ranges: readonly { endOffset: number; count: number }[] }[];
}

/** Rewrites the file `chunk`, which the command `start` loads. */
export async function compileEagerly(start: string, chunk: string): Promise<void> {
  const called = await calledFunctions(start, basename(chunk));
  Deno.writeTextFileSync(chunk, withParentheses(Deno.readTextFileSync(chunk), called));
}

/** The offsets at which the functions end that a short run calls in one file. */
async function calledFunctions(start: string, name: string): Promise<Set<number>> {
  const folder = Deno.makeTempDirSync({ prefix: "unliner-profile-" });
  try {
    Deno.writeTextFileSync(join(folder, "Unlinerfile"), SHORT_RUN);
    const { success } = await new Deno.Command(Deno.execPath(), {
      args: ["run", "-A", "--no-config", "--coverage=calls", start, "main", Deno.execPath()],
      cwd: folder,
      stderr: "inherit",
    }).output();
    if (!success) throw new Error("the built command does not run");
    const { functions } = [...Deno.readDirSync(join(folder, "calls"))]
      .filter((file) => file.name.endsWith(".json"))
      .map((file): Coverage => JSON.parse(Deno.readTextFileSync(join(folder, "calls", file.name))))
      .find(({ url }) => url.endsWith(`/${name}`))!;
    return new Set(
      functions.map(({ ranges }) => ranges[0]).filter(({ count }) => count > 0).map((all) => all.endOffset),
    );
  } finally {
    Deno.removeSync(folder, { recursive: true });
  }
}

/** A method has no form with parentheses, so it stays lazy. */
function withParentheses(code: string, called: ReadonlySet<number>): string {
  const rewrite = (node: Node, parent?: Node): string => {
    let text = "";
    let at = node.start;
    for (const child of childrenOf(node)) {
      // A shorthand such as `{ name }` has two children in one place.
      if (child.start < at) continue;
      text += code.slice(at, child.start) + rewrite(child, node);
      at = child.end;
    }
    text += code.slice(at, node.end);
    const isMethod = parent?.type === "MethodDefinition" ||
      (parent?.type === "Property" && (parent.method || parent.kind !== "init"));
    return node.type.endsWith("FunctionExpression") && called.has(node.end) && !isMethod ? `(${text})` : text;
  };

  const statements = childrenOf(parseAst(code) as unknown as Node);
  const isEager = (node: Node): boolean => node.type === "FunctionDeclaration" && called.has(node.end);
  // A declaration can be called from above itself, so its variable is set before anything else runs.
  return [
    ...statements.filter(isEager).map((node) => `var ${(node.id as Node).name}=(${rewrite(node)});`),
    ...statements.filter((node) => !isEager(node)).map((node) => rewrite(node)),
    "",
  ].join("\n");
}

/** In the order of the text, and of two that start together the longer first. */
function childrenOf(node: Node): Node[] {
  return Object.values(node).flat()
    .filter((value): value is Node => typeof (value as Node | null)?.type === "string")
    .sort((a, b) => a.start - b.start || b.end - a.end);
}
