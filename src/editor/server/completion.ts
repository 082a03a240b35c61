/** Completion. A word is put in at the cursor, and what the parser takes it for decides what is offered. */
import { flagsOf, optionsOf, variableName } from "../../getopt/spec.ts";
import { LANGUAGES } from "../../languages/table.ts";
import { ownVariables } from "../../system/platform.ts";
import { ambientOf } from "../../plan/ambient.ts";
import { MODIFIERS } from "../../plan/modifiers.ts";
import { aliasesOf, type Def } from "../../plan/program.ts";
import { PROVIDED } from "../../plan/scope.ts";
import { docOf } from "../../syntax/def.ts";
import { textOf } from "../../syntax/source.ts";
import type { System } from "../../system/system.ts";
import { Document, type Range } from "../document.ts";
import { type Mention, mentionsOf, type Owner, ownerAt } from "./mentions.ts";
import { type Cursor, lookAt } from "./navigation.ts";
import { inShell } from "./rename.ts";
import { type EditorFiles, unlessFault } from "../editor_files.ts";

interface Choice {
  readonly kind: "def" | "option" | "variable" | "keyword";
  readonly label: string;
  readonly detail?: string;
}

/** The choices at a cursor, and the start of a word that they replace. */
type Offer = { choices: Choice[]; range: Range };

const STAND_IN = "x";
const ITEMS = ["def", "let", "export", "include", "dotenv", "path", "secret", "workspace"];

export async function complete(editor: EditorFiles, cursor: Cursor): Promise<Offer> {
  const { path } = cursor;
  const text = editor.texts.get(path) ?? "";
  const document = new Document(path, text);
  const index = document.indexAt(cursor.position);
  const position = document.positionAt(index);
  const before = text.slice(index - position.character, index);
  const trial = editor.with([[path, text.slice(0, index) + STAND_IN + text.slice(index)]]);
  const look = await lookAt(trial, { path, position });
  const offer = (choices: Choice[], typed: number): Offer => ({
    choices: [...Map.groupBy(choices, ({ label }) => label).values()].map(([first]) => first),
    range: { start: { ...position, character: position.character - typed }, end: position },
  });
  if (!look) return offer([], 0);

  const { file, offset, mention } = look;
  const owner = ownerAt(file, offset);
  if (!owner) return /^[a-z]*$/.test(before) ? offer(keywords(ITEMS), before.length) : offer([], 0);
  const inDirective = /\[%(?:(?!%\]).)*?(?<![\w.'"])(\w*)$/.exec(before);
  if (inDirective && owner.kind === "def" && owner.modifiers.has("template")) {
    return offer([...declared(owner), ...variables(["argv", "env"])], inDirective[1].length);
  }
  const typed = mention ? offset - mention.span.start : 0;
  if (!mention || typed > before.length) return offer([], 0);
  return offer(await choicesFor(mention, trial.system), typed);
}

async function choicesFor(mention: Mention, system: System): Promise<Choice[]> {
  const { owner } = mention;
  switch (mention.kind) {
    case "name":
      return [];
    case "modifier":
      return keywords([...MODIFIERS.keys(), ...LANGUAGES.keys()]);
    case "call":
    case "need": {
      const { defs, workspace, member, parent } = owner.file.namespace;
      const sign = mention.kind === "need" ? /^[!^]?/.exec(textOf(mention.span))![0] : "";
      const reached = [...defs.entries(), ...member ? parent!.defs.entries() : []].filter(([name, def]) =>
        sign === "^"
          ? workspace && def.written && def.node.name.text === name
          : def !== owner && def.written !== owner
      );
      return reached.flatMap(([name, def]) => names(sign, name, def));
    }
    case "argument":
      return optionsOf(mention.of.specs).flatMap((spec) =>
        flagsOf(spec).map((label): Choice => ({ kind: "option", label, detail: spec.help || spec.text }))
      );
    case "variable": {
      if (mention.use === "set") return [];
      const assigned = mentionsOf(owner).flatMap((each) =>
        each.kind === "variable" && each.use === "set" && owner.kind === "def" ? variableName(each.name) : []
      );
      const fromFiles = (await ambientOf(owner.file.namespace, system).catch(unlessFault))?.keys() ?? [];
      return [
        ...declared(owner),
        ...variables([...assigned, ...fromFiles, ...ownVariables("").keys(), ...PROVIDED]),
      ];
    }
  }
}

/** A def under its name and its aliases, which share the name's namespace. `sign` is a need's `^` or `!`. */
function names(sign: string, name: string, def: Def): Choice[] {
  const prefix = name.slice(0, -def.node.name.text.length);
  const [detail] = docOf(def.node).split("\n");
  const labels = [def.node.name, ...aliasesOf(def)].map(({ text }) => sign + inShell(prefix + text));
  return labels.map((label) => ({ kind: "def", label, detail }));
}

/** The options and lets that a def or a let sees. A let is shown as it is written, and never evaluated. */
function declared(owner: Owner): Choice[] {
  const { lets, namespace } = owner.file;
  const options = owner.kind === "def" ? owner.specs.map(({ name, help, text }) => [name, help || text]) : [];
  const bindings = [...lets.values(), ...namespace.lets.values()].filter((each) => each !== owner);
  return [...options, ...bindings.map(({ name, node }) => [name, textOf(node.word).split("\n")[0]])]
    .map(([name, detail]) => ({ kind: "variable", label: variableName(name), detail }));
}

function variables(labels: readonly string[]): Choice[] {
  return labels.map((label) => ({ kind: "variable", label }));
}

function keywords(labels: readonly string[]): Choice[] {
  return labels.map((label) => ({ kind: "keyword", label }));
}
