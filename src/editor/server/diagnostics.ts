/** The findings of `--check` for the open files and all that belong with them, with their quick fixes. */
import { check, type Finding } from "../../analysis/check/check.ts";
import { noting, type Program } from "../../plan/program.ts";
import { lineEnd } from "../../syntax/scanner.ts";
import { didYouMean, type Fault, type Span, textOf } from "../../syntax/source.ts";
import { relative } from "../../system/paths.ts";
import type { TextEdit } from "../document.ts";
import type { EditorFiles, Place } from "../editor_files.ts";

export interface Problem extends Place {
  readonly level: Finding["level"];
  readonly message: string;
  readonly fixes: readonly TextEdit[];
}

/** What was found in each program, by its root, and the texts that it was found in. */
export type Checked = Map<string, { texts: readonly string[]; problems: readonly Problem[] }>;

/** A program is checked again only if one of its texts differs from those in `checked`, which is brought up to date. */
export async function problemsIn(editor: EditorFiles, checked: Checked): Promise<Problem[]> {
  const problems: Problem[] = [];
  const programs = new Set<Program>();
  for (const path of editor.texts.keys()) {
    const member = await editor.memberAt(path);
    if (member) programs.add(member.program);
    else {
      const faults: Fault[] = [];
      noting(faults, () => editor.system.readSource(path, relative(editor.folder, path)));
      for (const fault of faults) problems.push(problemOf(editor, { level: "error", fault }, fault.span!));
    }
  }
  const earlier = new Map(checked);
  checked.clear();
  for (const program of programs) {
    const { root, files } = program;
    const texts = files.flatMap(({ path, source }) => {
      const known = editor.pathOf(path);
      return [known, editor.texts.get(known) ?? source.text];
    });
    let result = earlier.get(root.path);
    if (result?.texts.length !== texts.length || result.texts.some((text, index) => text !== texts[index])) {
      const top = { source: root.source, start: 0, end: 0 };
      const findings = await check(program, editor.system);
      result = { texts, problems: findings.map((each) => problemOf(editor, each, each.fault.span ?? top)) };
    }
    checked.set(root.path, result);
  }
  const all = [...problems, ...checked.values().flatMap((each) => each.problems)];
  const keyOf = ({ path, range, message }: Problem): string => JSON.stringify([path, range, message]);
  return [...new Map(all.map((each) => [keyOf(each), each])).values()];
}

function problemOf(editor: EditorFiles, { level, fault }: Finding, span: Span): Problem {
  const { message, hint } = fault;
  const meant = /^did you mean (`.*`)\?$/.exec(hint ?? "")?.[1].slice(1, -1).split("` or `") ?? [];
  const fixes = meant.flatMap((word) => {
    const slip = slipFor(word.replace(/^\$/, ""), message, span);
    return slip ? { range: editor.placeOf(slip).range, newText: word.replace(/^\$/, "") } : [];
  });
  return { ...editor.placeOf(span), level, message: hint ? `${message}\nhint: ${hint}` : message, fixes };
}

/** The text that `meant` is to replace. A fault may cover a whole command or only its start, but its message names the word. */
function slipFor(meant: string, message: string, span: Span): Span | undefined {
  const text = textOf({ ...span, end: lineEnd(span.source.text, span.end) });
  const words = message.match(/(?<=`)[^`\s]+(?=`)|(?<=\s)--?\w[\w-]*/g) ?? [];
  const named = words.map((word) => word.replace(/^\$|=.*/g, ""));
  const places = named.filter((word) => word.startsWith("-") === meant.startsWith("-")).flatMap((word) => {
    const at = text.search(new RegExp(`(?<![\\w-])${RegExp.escape(word)}(?![\\w-])`));
    return at < 0 ? [] : { ...span, start: span.start + at, end: span.start + at + word.length };
  });
  return places.find((place) => didYouMean(textOf(place), [meant])) ?? places.at(-1);
}
