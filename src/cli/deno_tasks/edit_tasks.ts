/** A program of its own: reads a {@link Request} as JSON on standard input, and prints a {@link Reply}. */
import { importPackage } from "../../system/packages.ts";
import type * as Jsonc from "./jsonc.ts";
import {
  applyEdits,
  changeProperties,
  type Document,
  documentOf,
  problemOf,
  propertiesOf,
  valueOf,
} from "./jsonc_edits.ts";

export interface Entry {
  readonly description?: string;
  readonly command: string;
}

export interface Request {
  /** A deno.json or deno.jsonc, without its byte-order mark. */
  readonly text: string;
  readonly entries: readonly (readonly [string, Entry])[];
  /** A pattern for the commands that may be replaced or removed. */
  readonly ours: string;
}

export interface Refusal {
  readonly problem: string;
  readonly hint?: string;
  readonly offset: number;
}

export type Reply = Refusal | {
  readonly text: string;
  readonly added: number;
  readonly changed: number;
  readonly removed: number;
};

const PARSER = "jsonc-parser@3.3.1";

function edit(jsonc: Jsonc.Parser, request: Request): Reply {
  const document = documentOf(jsonc, request.text);
  const errors: Jsonc.ParseError[] = [];
  const root = jsonc.parseTree(request.text, errors, { allowTrailingComma: true, allowEmptyContent: true });
  if (errors.length > 0) return problemOf(jsonc, errors[0]);
  const offset = commentEndedByCr(jsonc, request.text);
  if (offset !== undefined) {
    const hint = "save the file with LF or CRLF line ends";
    return {
      problem: "this comment ends with a lone CR, so Deno takes the lines below for a part of it",
      hint,
      offset,
    };
  }
  if (root && root.type !== "object") return { problem: "this must be an object", offset: root.offset };

  const tasks = root && propertiesOf(root).get("tasks");
  if (tasks) {
    const object = valueOf(tasks);
    if (object.type !== "object") return { problem: "`tasks` must be an object", offset: object.offset };
    return editTasks(document, object, request);
  }
  const { text, lineEnd } = document;
  if (request.entries.length === 0) return { text, added: 0, changed: 0, removed: 0 };
  // What is missing goes in empty, and the next round fills it.
  const fuller = root
    ? applyEdits(text, changeProperties(document, root, new Set(), [["tasks", {}]]))
    : `${text}${/[^\r\n]$/.test(text) ? lineEnd : ""}{}${lineEnd}`;
  return edit(jsonc, { ...request, text: fuller });
}

function commentEndedByCr(jsonc: Jsonc.Parser, text: string): number | undefined {
  let found: number | undefined;
  jsonc.visit(text, {
    onComment(offset, length): void {
      const end = offset + length;
      if (
        text.startsWith("//", offset) && text[end] === "\r" &&
        /[^\r\n]/.test(text.slice(end).split("\n", 1)[0])
      ) found ??= offset;
    },
  });
  return found;
}

function editTasks(document: Document, tasks: Jsonc.Node, request: Request): Reply {
  const ours = new RegExp(request.ours);
  const isOurs = (property: Jsonc.Node): boolean => {
    const command = valueOf(property).type === "object" && propertiesOf(valueOf(property)).get("command");
    return command ? ours.test(valueOf(command).value ?? "") : false;
  };
  const present = propertiesOf(tasks);
  const wanted = new Map(request.entries);
  const edits: Jsonc.Edit[][] = [];
  for (const [name, entry] of wanted) {
    const property = present.get(name);
    if (!property) continue;
    if (!isOurs(property)) {
      const problem = `there is already a task \`${name}\`, which unliner did not write`;
      return { problem, hint: "remove or rename it, or mark the def `: private`", offset: property.offset };
    }
    edits.push(update(document, valueOf(property), entry));
  }
  const stale = new Set(
    tasks.children!.filter((task) => isOurs(task) && !wanted.has(task.children![0].value!)),
  );
  const added = request.entries.filter(([name]) => !present.has(name));
  return {
    text: applyEdits(document.text, [...edits.flat(), ...changeProperties(document, tasks, stale, added)]),
    added: added.length,
    changed: edits.filter((own) => own.length > 0).length,
    removed: stale.size,
  };
}

/** Touches only the two keys that are ours, so that a user's `dependencies` stay. */
function update(document: Document, object: Jsonc.Node, entry: Entry): Jsonc.Edit[] {
  const present = propertiesOf(object);
  const edits: Jsonc.Edit[] = [];
  const removed = new Set<Jsonc.Node>();
  const added: [string, string][] = [];
  for (const key of ["description", "command"] as const) {
    const property = present.get(key);
    const text = entry[key];
    if (!property) {
      if (text !== undefined) added.push([key, text]);
    } else if (text === undefined) removed.add(property);
    else if (valueOf(property).value !== text) {
      const { offset, length } = valueOf(property);
      edits.push({ offset, length, content: JSON.stringify(text) });
    }
  }
  return [...edits, ...changeProperties(document, object, removed, added)];
}

if (import.meta.main) {
  console.log(
    JSON.stringify(edit(await importPackage(PARSER), await new Response(Deno.stdin.readable).json())),
  );
}
