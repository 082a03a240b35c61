/** Brings our entries under `tasks` up to date, in the text of a deno.json or deno.jsonc. */
import { Fault, type Source } from "../../syntax/source.ts";
import { entryAt, type JsonEntry, type JsonNode, object, parseJson } from "../../workspace/json.ts";
import { applyEdits, changeProperties, type Edit, styleOf } from "./jsonc_edits.ts";

export interface Entry {
  readonly description?: string;
  readonly command: string;
}

type Edited = { readonly text: string } & Record<"added" | "changed" | "removed", number>;

/** `ours` matches the commands that may be replaced or removed. */
export function editTasks(source: Source, wanted: ReadonlyMap<string, Entry>, ours: RegExp): Edited {
  const { name, text } = source;
  const { root, comments } = parseJson(source);
  const cut = comments.find(({ start, end }) =>
    text[start + 1] === "/" && /^\r+[^\r\n]/.test(text.slice(end))
  );
  if (cut) {
    throw new Fault("this comment ends with a lone CR, so Deno takes the lines below for a part of it", cut, {
      hint: "save the file with LF or CRLF line ends",
    });
  }
  const tasks = entryAt(root, "tasks")?.node;
  if (!tasks) {
    if (wanted.size === 0) return { text, added: 0, changed: 0, removed: 0 };
    // What is missing goes in empty, and the next round fills it.
    const { lineEnd } = styleOf(text);
    const fuller = root
      ? applyEdits(text, changeProperties(root, new Set(), [["tasks", {}]]))
      : `${text}${/[^\r\n]$/.test(text) ? lineEnd : ""}{}${lineEnd}`;
    return editTasks({ name, text: fuller }, wanted, ours);
  }
  if (!tasks.entries) throw new Fault("`tasks` must be an object", tasks);

  const isOurs = ({ node }: JsonEntry): boolean => ours.test(String(object(node.value).command));
  const present = new Map(tasks.entries.map((task) => [task.key, task]));
  const edits = [...wanted].map(([key, entry]) => {
    const task = present.get(key);
    if (!task || isOurs(task)) return task ? update(task.node, entry) : [];
    throw new Fault(`there is already a task \`${key}\`, which unliner did not write`, task, {
      hint: "remove or rename it, or mark the def `: private`",
    });
  });
  const stale = new Set(tasks.entries.filter((task) => isOurs(task) && !wanted.has(task.key)));
  const added = [...wanted].filter(([key]) => !present.has(key));
  return {
    text: applyEdits(text, [...edits.flat(), ...changeProperties(tasks, stale, added)]),
    added: added.length,
    changed: edits.filter((own) => own.length > 0).length,
    removed: stale.size,
  };
}

/** Touches only the two keys that are ours, so that a user's `dependencies` stay. */
function update(task: JsonNode, entry: Entry): Edit[] {
  const edits: Edit[] = [];
  const removed = new Set<JsonEntry>();
  const added: [string, string][] = [];
  for (const key of ["description", "command"] as const) {
    const [present, text] = [entryAt(task, key), entry[key]];
    if (!present) {
      if (text !== undefined) added.push([key, text]);
    } else if (text === undefined) removed.add(present);
    else if (present.node.value !== text) {
      const { start, end } = present.node;
      edits.push({ offset: start, length: end - start, content: JSON.stringify(text) });
    }
  }
  return [...edits, ...changeProperties(task, removed, added)];
}
