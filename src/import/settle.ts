/** The defs of one Unlinerfile: their names, and rounds of translation until every call keeps its meaning. */
import { reachable } from "../syntax/reachable.ts";
import type { Def, Program } from "../plan/program.ts";
import { faultOfName } from "../syntax/def.ts";
import { spanOf, textOf } from "../syntax/source.ts";
import { reversed } from "../workspace/graphs.ts";
import { wildcard } from "../workspace/wildcard.ts";
import { edge, judge, Verdict } from "./calls.ts";
import {
  type Draft,
  freeName,
  orReason,
  type Setting,
  type Target,
  type Task,
  type TaskSource,
  Untranslatable,
} from "./draft.ts";
import { programsOf } from "./existing.ts";
import { checkDraft, defText, letText, todoDraft } from "./layout.ts";
import { literal, UNSEEN } from "./quoting.ts";

/** A task, and what became of it. */
export interface Entry {
  readonly source: TaskSource;
  readonly task: Task;
  /** The name of its def. */
  readonly name: string;
  /** Why that is not the task's name. */
  readonly renamed?: string;
  readonly aliases: readonly string[];
  /** The file has a def of this name already. */
  readonly kept: boolean;
  /** Its def, and then its helpers. */
  drafts: Draft[];
  /** The def does what the task did. */
  sound: boolean;
}

/** A task of an included file. */
export interface Included {
  readonly entry: Entry;
  readonly prefix: string;
}

interface Settled {
  readonly settings: ReadonlyMap<TaskSource, Setting[]>;
  readonly helpers: readonly Draft[];
}

function isName(text: string): boolean {
  return !UNSEEN.test(text) && !faultOfName({ text, span: spanOf(text) });
}

export function entriesOf(sources: readonly TaskSource[], program: Program): Entry[] {
  const { defs } = program.root.namespace;
  const programs = programsOf(program);
  const wished = new Set(sources.flatMap(({ tasks }) => tasks.map(({ name }) => name)));
  const taken = new Set<string>();
  const isTaken = (name: string): boolean => taken.has(name) || wished.has(name) || programs.has(name);

  const whyRenamed = ({ runner }: TaskSource, name: string): string | undefined => {
    if (taken.has(name)) return "another source has a task of that name";
    if (programs.has(name)) return "a def that is there runs a program of that name";
    if (name === "if" && runner === "just") return "the other defs need Shell's `if`";
    return isName(name) ? undefined : "a def cannot have that name";
  };
  const namesFor = (source: TaskSource, task: Task): Pick<Entry, "name" | "renamed" | "aliases"> => {
    const { name, wish } = task;
    if (wish && wish !== name && isName(wish)) {
      return { name: wish, renamed: "a task of the members or of another source has its name", aliases: [] };
    }
    const renamed = whyRenamed(source, name);
    const plain = name.replace(/^-+/, "").replace(/[\s/\p{C}]+/gu, "-") || "task";
    const other = isName(name) ? `${source.runner}:${name}` : plain;
    const aliases = task.aliases?.filter((alias) => !isTaken(alias) && !defs.has(alias)) ?? [];
    return { name: renamed ? freeName(other, isTaken) : name, renamed, aliases };
  };
  return sources.flatMap((source) =>
    source.tasks.map((task): Entry => {
      const names = namesFor(source, task);
      for (const each of [names.name, ...names.aliases]) taken.add(each);
      return { source, task, ...names, kept: defs.has(names.name), drafts: [], sound: true };
    })
  );
}

/** What a def says, without its comments, aliases and layout. */
function gist(text: string): string {
  return text.replace(/^\s*#.*$/gm, "").replace(/: alias( [^\s:{]\S*)+/, "").replace(/\s+/g, " ").trim();
}

function isSame(draft: Draft, def: Def | undefined): boolean {
  return def !== undefined && gist(textOf(def.node.span)) === gist(defText(draft));
}

export class Rounds {
  readonly #verdict = new Verdict();
  readonly #unsound = new Set<string>();
  /** The names of helpers that the file has given to something else. */
  readonly #clashing = new Set<string>();
  readonly #names: Set<string>;
  readonly #outside: Draft[];

  constructor(
    readonly sources: readonly TaskSource[],
    readonly entries: readonly Entry[],
    readonly program: Program,
    readonly included: readonly Included[],
  ) {
    this.#names = new Set(entries.flatMap(({ name, aliases }) => [name, ...aliases]));
    this.#outside = included.flatMap(({ entry, prefix }) => {
      if (!entry.sound) this.#unsound.add(prefix + entry.name);
      const within = <T extends { name: string }>(each: T): T => ({ ...each, name: prefix + each.name });
      return entry.drafts.map((draft) => (
        { ...within(draft), needs: draft.needs.map(within), calls: draft.calls.map(within), mayInline: false }
      ));
    });
  }

  /** Fills in the drafts of the entries. */
  settle(): Settled {
    let settled;
    while (!settled) settled = this.#round();
    return settled;
  }

  /** Translates every task. It gives nothing if that has taught it something, which calls for another round. */
  #round(): Settled | undefined {
    const { refused, inlined, circular } = this.#verdict;
    const learnt = (): number =>
      refused.size + inlined.size + circular.size + this.#unsound.size + this.#clashing.size;
    const before = learnt();
    const { defs } = this.program.root.namespace;
    const settings = new Map<TaskSource, Setting[]>();
    const helpers: Draft[] = [];
    for (const source of this.sources) {
      const entries = this.entries.filter((entry) => entry.source === source);
      const target = this.#target(source, entries);
      const translator = source.translator(target);
      for (const entry of entries) {
        entry.drafts = this.#drafts(entry, target, () => translator.drafts(entry.task));
      }
      // Marking at once all that depend on a TODO saves a round for each step of a chain.
      const tasks = new Map(entries.map(({ task }) => [task.name, task]));
      const dependents = reversed(tasks.keys(), (name) => tasks.get(name)!.dependencies ?? []);
      const todos = entries.filter(({ drafts }) => drafts[0].todo).map(({ task }) => task.name);
      for (const name of reachable(todos, dependents)) this.#unsound.add(target.nameOf(name));
      settings.set(source, translator.settings());
      helpers.push(...translator.helpers?.() ?? []);
    }
    judge([...this.entries.flatMap(({ drafts }) => drafts), ...this.#outside], this.#verdict);
    if (learnt() > before) return undefined;

    // Only now is the text final, and can be compared with what an earlier import wrote.
    for (const entry of this.entries) {
      if (entry.kept && !entry.drafts.every((draft) => isSame(draft, defs.get(draft.name)))) {
        this.#unsound.add(entry.name);
      }
      entry.sound = !this.#unsound.has(entry.name);
    }
    const ownHelpers = this.entries.flatMap(({ kept, drafts }) => kept ? [] : drafts.slice(1));
    for (const helper of [...helpers, ...ownHelpers]) {
      if (defs.has(helper.name) && !isSame(helper, defs.get(helper.name))) this.#clashing.add(helper.name);
    }
    return learnt() > before ? undefined : { settings, helpers };
  }

  #drafts({ name, task, aliases }: Entry, target: Target, translate: () => Draft[]): Draft[] {
    const result = orReason(() => {
      if (this.#verdict.circular.has(name)) throw new Untranslatable("it depends on itself");
      const drafts = translate();
      drafts[0].doc.unshift(...task.doc);
      for (const draft of drafts) checkDraft(draft, target.isDef);
      return drafts;
    });
    const drafts = Array.isArray(result) ? result : [todoDraft(name, task, result.message, target.isDef)];
    if (aliases.length > 0) {
      drafts[0].modifiers.unshift(`alias ${aliases.map((each) => literal(each)).join(" ")}`);
    }
    return drafts;
  }

  #target(source: TaskSource, entries: readonly Entry[]): Target {
    const { defs, lets } = this.program.root.namespace;
    const names = new Map(entries.map(({ task, name }) => [task.name, name]));
    const outside = new Set(this.#outside.map(({ name }) => name));
    const { refused, inlined, circular } = this.#verdict;
    const isSound = (name: string): boolean => !this.#unsound.has(name);
    const letOf = (name: string): string | undefined => {
      const node = (lets.get(name) ?? lets.get(name.replaceAll("_", "-")))?.node;
      return node && letText(name, node);
    };
    return {
      nameOf: (task) => names.get(task) ?? task,
      helperName: (wish) => freeName(wish, (name) => this.#names.has(name) || this.#clashing.has(name)),
      letName: (wish, line) => freeName(wish, (name) => gist(letOf(name) ?? line(name)) !== gist(line(name))),
      hasLet: (name) => letOf(name) !== undefined,
      isDef: (name) => this.#names.has(name) || outside.has(name) || defs.has(name),
      isSound,
      matching: (pattern) => {
        const fits = wildcard(pattern);
        return [...new Set([...defs.keys(), ...this.#names, ...outside])].filter((name) => fits.test(name));
      },
      mayCall: (from, to) => isSound(to) && !circular.has(to) && !refused.has(edge(from, to)),
      inlines: (name) => inlined.has(name),
      includedName: (place, task) => {
        const found = this.included.find(({ entry }) =>
          entry.source.place === place && entry.source.runner === source.runner && entry.task.name === task
        );
        return found && found.prefix + found.entry.name;
      },
    };
  }
}
