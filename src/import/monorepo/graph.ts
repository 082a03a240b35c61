/** The tasks of a monorepo as data. Turborepo, Wireit and Deno are each read into this, and it is written once. */
import type { Word } from "../../shell/tree.ts";
import type { Member } from "../../workspace/member.ts";

export interface Dependency {
  readonly task: string;
  /** Whose task it is: a member's or the root's, that of the same package, or of those that this depends on. */
  readonly of: Member | "own" | "upstream";
}

/** What stands round a task's command. Globs and names are words of an Unlinerfile. */
export interface Settings {
  readonly doc?: string;
  readonly needs: readonly Dependency[];
  /** Where it runs, if not in its package's folder. */
  readonly dir?: string;
  readonly cache?: boolean;
  /** The text that shows when it is ready; empty if it is ready at once. */
  readonly service?: string;
  readonly sources?: readonly string[];
  readonly reads?: readonly string[];
  readonly outputs?: readonly string[];
  readonly varies?: readonly string[];
  readonly sees?: readonly string[];
  /** What it does without. Each is a TODO. */
  readonly lost?: readonly string[];
  /** Why it must not run at all. */
  readonly refusal?: string;
  /** The member has a script of this name, which is no task. */
  readonly isLeftOut?: boolean;
}

/** A task that members have. */
export interface MemberTask {
  readonly name: string;
  /** Its settings in every member but those in `own`. Without them, only those members have it. */
  readonly each?: Settings;
  readonly own: ReadonlyMap<Member, Settings>;
  /** Its bare name runs it in every member that has it. Otherwise that name is left to the root's script. */
  readonly hasBareName: boolean;
  /** Its bare name runs the root's task of that name too. */
  readonly includesRoot?: boolean;
}

/** A command of the old runner, as a run of unliner. */
export interface Invocation {
  /** The words before the runner's name, as in `dotenv -- turbo`. */
  readonly before: readonly Word[];
  readonly flags: readonly string[];
  readonly filters: readonly string[];
  /** Those of `own` run in every member. */
  readonly tasks: readonly Dependency[];
  readonly args: readonly Word[];
}

export interface TaskGraph {
  readonly runner: "turbo" | "wireit" | "deno";
  /** The file that it was read from. */
  readonly path: string;
  readonly tasks: readonly MemberTask[];
  /** The root's own tasks. One with a `command` runs that in place of its script. */
  readonly root: ReadonlyMap<string, Settings & { readonly command?: string }>;
  /** The root's scripts that do no more than the bare name of a task. */
  readonly replaced?: readonly string[];
  readonly notes: readonly string[];
  /** What a command asks of the old runner, if it starts that. It throws `Untranslatable`. */
  invocationOf(words: readonly Word[]): Invocation | undefined;
}

/** The modifiers for all but the needs, by name. */
export function modifiersOf(settings: Omit<Settings, "needs">): Map<string, readonly string[]> {
  const { dir, cache, service } = settings;
  const modifiers = new Map<string, readonly string[]>();
  if (dir) modifiers.set("dir", [dir]);
  if (cache) modifiers.set("cache", []);
  if (service !== undefined) modifiers.set("service", service ? [service] : []);
  for (const name of ["sources", "reads", "outputs", "varies", "sees"] as const) {
    const words = settings[name] ?? [];
    // The order of globs counts, since a later one may bring back what a `!` took away.
    if (words.length > 0) modifiers.set(name, words.filter((word, at) => words.lastIndexOf(word) === at));
  }
  return modifiers;
}
