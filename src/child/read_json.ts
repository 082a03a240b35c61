/** A program of its own: reads a {@link Request} as JSON on standard input, and prints a {@link Reply}. */
import type * as Jsonc from "npm:jsonc-parser@3.3.1";
import { problemOf } from "./jsonc_edits.ts";

export interface Request {
  readonly text: string;
  /** Whether comments and trailing commas are errors. */
  readonly strict: boolean;
}

export type Reply = { readonly problem: string; readonly offset: number } | {
  readonly value: unknown;
  /** The lines of the comments above, inside and beside each entry of `tasks`. */
  readonly comments: readonly (readonly [task: string, lines: readonly string[]])[];
};

// Not a literal in `import()`, which `deno pack` would turn into a name that needs node_modules.
const PARSER = "npm:jsonc-parser@3.3.1";

function read(jsonc: typeof Jsonc, { text, strict }: Request): Reply {
  const errors: Jsonc.ParseError[] = [];
  const options = { allowTrailingComma: !strict, disallowComments: strict, allowEmptyContent: !strict };
  const root = jsonc.parseTree(text, errors, options);
  if (errors.length > 0) return problemOf(jsonc, errors[0]);
  if (!root) return { value: {}, comments: [] };
  const tasks = jsonc.findNodeAtLocation(root, ["tasks"]);
  const comments = new Map<string, string[]>();
  const onComment = (offset: number, length: number): void => {
    if (tasks?.type !== "object" || offset < tasks.offset) return;
    const owner = tasks.children!.find(({ offset: start, length }, index, all) => {
      const end = start + length;
      const isBeside = !text.slice(end, offset).includes("\n") &&
        offset < (all[index + 1]?.offset ?? Infinity);
      return offset < end || (isBeside && offset < tasks.offset + tasks.length);
    });
    const name: string | undefined = owner?.children?.[0].value;
    if (name === undefined) return;
    comments.set(name, [...comments.get(name) ?? [], ...linesOf(text.slice(offset, offset + length))]);
  };
  jsonc.visit(text, { onComment }, options);
  return { value: jsonc.getNodeValue(root), comments: [...comments] };
}

function linesOf(comment: string): string[] {
  if (comment.startsWith("//")) return [comment.replace(/^\/+ ?/, "")];
  return comment.slice(2, -2).split("\n").map((line) => line.replace(/^\s*\*?\s*/, "")).filter(Boolean);
}

if (import.meta.main) {
  console.log(JSON.stringify(read(await import(PARSER), await new Response(Deno.stdin.readable).json())));
}
