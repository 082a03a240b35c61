/** Formatting an open file. */
import { noting } from "../../plan/program.ts";
import type { TextEdit } from "../document.ts";
import { withLineEnds } from "../format/encoding.ts";
import { formatSource } from "../format/mod.ts";
import type { EditorFiles } from "../editor_files.ts";

/** One edit from the first line that changes to the last; none for a file that does not parse, whose fault is shown already. */
export async function formattingEdit(editor: EditorFiles, path: string): Promise<TextEdit[]> {
  const file = (await editor.memberAt(path))?.file;
  const formatted = file && noting([], () => formatSource(file.source, file.namespace));
  if (!file || formatted === undefined) return [];
  const document = editor.documentOf(file.source);
  const mark = document.text.startsWith("\ufeff") ? "\ufeff" : "";
  const [old, fresh] = [document.text, mark + withLineEnds(formatted, document.text)].map((text) =>
    text.split(/(?<=\n)/)
  );
  let [head, tail] = [0, 0];
  const most = Math.min(old.length, fresh.length);
  while (head < most && old[head] === fresh[head]) head++;
  while (head + tail < most && old.at(-1 - tail) === fresh.at(-1 - tail)) tail++;
  if (head === old.length && head === fresh.length) return [];
  const [start, end] = [head, old.length - tail].map((count) =>
    document.positionAt(old.slice(0, count).join("").length)
  );
  return [{ range: { start, end }, newText: fresh.slice(head, fresh.length - tail).join("") }];
}
