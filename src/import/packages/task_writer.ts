/** What the tasks of npm and of Deno share: one command line, which may start other tasks. */
import { dirname, join, relative } from "../../system/paths.ts";
import type { System } from "../../system/system.ts";
import type { Workspace } from "../../workspace/workspace.ts";
import { attempt, type Draft, type Need, newDraft, passesOn, type Setting, type Target } from "../draft.ts";
import { commandWord, literal } from "../quoting.ts";
import type { Context, Place } from "../sh/context.ts";
import { translate, type Translation } from "../sh/translate.ts";
import type { Script, Simple } from "../sh/read.ts";
import type { Manifest } from "./manifest.ts";

/** What the task graph of a monorepo does to the scripts of its root. */
export interface RootHooks {
  /** Gives a script's def its settings and needs, and says whether these do all that its text did. */
  begin(draft: Draft, name: string, text: string): boolean;
  /** The command with `unliner` in place of the old runner. */
  rewrite(command: Simple): Simple;
}

export interface Surroundings {
  readonly system: System;
  /** The manifests that the import began with. */
  readonly roots: readonly Manifest[];
  readonly workspace: Workspace;
  readonly hooks?: RootHooks;
}

/** The folder of the member that has this name. */
export function folderOf(name: string, { workspace }: Surroundings): string | undefined {
  return workspace.members.find(({ names }) => names.includes(name))?.dir;
}

/** The place of a command that starts a def's body. */
export const AT_START: Place = {
  folder: ".",
  inLoop: false,
  withVariables: false,
  appended: false,
  written: () => [],
};

/** Whether a text can stand as it is among the arguments of a need. */
export function isPlainArgument(text: string): boolean {
  return /^[\w@%+=,./-][\w@%+=:,./-]*$/.test(text);
}

/** Builds the def of one task, and its helpers. */
export class TaskWriter {
  readonly draft: Draft;
  readonly helpers: Draft[] = [];

  /** `takesWith` is the modifier that the def gets if it takes arguments. */
  constructor(
    readonly target: Target,
    name: string,
    readonly takesWith: "forward" | "forward --" | "pass-through",
  ) {
    this.draft = newDraft(name);
  }

  get drafts(): Draft[] {
    return [this.draft, ...this.helpers];
  }

  /** Whether a command of this name would call a def. In a def, its own name means the program. */
  isDef = (name: string): boolean => name !== this.draft.name && this.target.isDef(name);

  /** What `work` gives. If it gives nothing, the calls and helpers that it has made are taken back. */
  tentatively<T>(work: () => T | undefined): T | undefined {
    const [calls, helpers] = [this.draft.calls.length, this.helpers.length];
    const result = attempt(work);
    if (result === undefined) [this.draft.calls.length, this.helpers.length] = [calls, helpers];
    return result;
  }

  /** A call of a def, if that does what a new run of the old runner did. */
  call(name: string | undefined, args: readonly string[], place: Place): string | undefined {
    if (name === undefined || name === this.draft.name || !this.target.mayCall(this.draft.name, name)) {
      return undefined;
    }
    const { inLoop, withVariables, appended } = place;
    this.draft.calls.push({ name, inLoop, withVariables, withArguments: args.length > 0 });
    return [commandWord(name), ...args, ...appended ? ["$@"] : []].join(" ");
  }

  /** The writer of a new private def. */
  helper(word: string): TaskWriter {
    const wish = `_${this.draft.name.replace(/^_/, "")}:${word.replace(/[^\w-]/g, "") || "part"}`;
    const count = this.helpers.filter(({ name }) => name.startsWith(wish)).length;
    const name = this.target.helperName(count > 0 ? `${wish}-${count + 1}` : wish);
    const writer = new TaskWriter(this.target, name, "pass-through");
    this.helpers.push(writer.draft);
    return writer;
  }

  /** The need that does what `fill` writes into a def: the def that it only calls, or else a helper. */
  needOf(word: string, fill: (writer: TaskWriter) => void): Need {
    const writer = this.helper(word);
    fill(writer);
    const { name, body, calls: [call], foreign } = writer.draft;
    const [first, ...args] = body.length === 1 && !foreign ? body[0].split(" ") : [];
    const isPlain = args.every((arg) => arg === "$@" || isPlainArgument(arg));
    if (call && first === commandWord(call.name) && isPlain && writer.helpers.length === 0) {
      this.helpers.pop();
      return { name: call.name, args };
    }
    this.helpers.push(...writer.helpers);
    return { name, args: passesOn(writer.draft) ? ["$@"] : [] };
  }

  /** The needs for the tasks that a wildcard has matched. It is kept where ours would match the same. */
  needsOf(names: readonly string[], pattern: string, args: readonly string[] = []): Need[] {
    const ours = pattern.replace(/\*+/g, "*");
    const isPlain = /^\w[\w:.*-]*$/.test(ours) && ours.includes("*") &&
      !names.some((name) => /(^|:)_/.test(name));
    const isSame = isPlain && !names.includes(this.draft.name) &&
      this.target.matching(ours).join(" ") === names.join(" ");
    return names.map((name) => ({ name, args, pattern: isSame && names.length > 1 ? ours : undefined }));
  }

  /** A command that runs these at the same time. */
  together(needs: readonly Need[], place: Place, caveat?: string): string | undefined {
    if (!needs.every(({ name }) => name !== this.draft.name && this.target.isSound(name))) return undefined;
    const takesArguments = needs.some(({ args }) => args.includes("$@"));
    const { draft } = this.helper("together");
    const modifiers = takesArguments ? ["pass-through"] : [];
    Object.assign(draft, { needs: [...needs], parallel: true, caveat, modifiers });
    return this.call(draft.name, [], { ...place, appended: takesArguments });
  }

  /** Adds a command line to the body. */
  add(script: Script, context: Context): Translation {
    const exported = this.draft.body.some((line) => line.startsWith("export "));
    const translation = translate(script, context, { exported });
    this.draft.body.push(...translation.lines);
    if (translation.appended && translation.lines.some((line) => line.includes("$@"))) this.takeArguments();
    return translation;
  }

  takeArguments(): void {
    if (!passesOn(this.draft)) this.draft.modifiers.unshift(this.takesWith);
  }

  /** A def that only runs others together needs no helper for it. */
  simplify(): void {
    const { draft } = this;
    const last = this.helpers.at(-1);
    const isAll = last?.parallel && draft.body.length === 1 &&
      draft.body[0].replace(/ \$@$/, "") === commandWord(last.name);
    if (!isAll || draft.needs.length > 0) return;
    this.helpers.pop();
    Object.assign(draft, { needs: last.needs, parallel: true, caveat: last.caveat, body: [], calls: [] });
  }
}

/** `path` lines for the tools of a package, and of the packages that it lies in. The last is searched first. */
export function toolPaths(folder: string, { system }: Surroundings): Setting[] {
  const folders = [folder];
  for (let above = folder; above !== dirname(above) && !system.kind(join(above, ".git"));) {
    above = dirname(above);
    if (["package.json", "node_modules/.bin"].some((name) => system.kind(join(above, name)))) {
      folders.unshift(above);
    }
  }
  return folders.map((each) => ({
    text: `path ${literal(relative(folder, join(each, "node_modules/.bin")), true)}`,
  }));
}
