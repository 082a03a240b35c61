/** The Deno permissions that a rehearsed run needs. */
import { plainStart } from "../shell/glob.ts";
import { dotted, isWithin, permissionPath, relative, resolve } from "../syntax/paths.ts";
import { fileAndLine, isUnknown, type Span } from "../syntax/source.ts";
import type { World } from "./frame.ts";
import { optimize } from "./optimize.ts";
import { filesOf, jointOf, type ProcessStage, type Stage, wiresOf } from "./plan.ts";
import { isTracked } from "./program.ts";
import { patternsOf } from "./recipe.ts";
import type { Outline, Rehearsal } from "./rehearse.ts";

const KINDS = ["read", "write", "env", "run"] as const;
type Kind = typeof KINDS[number];
/** Deno opens these only with every permission. */
const SPECIAL_FILE = /^\/(proc\/(?!pressure\/)|sys\/|dev\/(?!(null|zero|u?random|tty)$))/;

/** How the run will be made. */
export interface Circumstances {
  readonly optimize: boolean;
  readonly jobs: number;
  /** The folder in which the private temporary one is made. */
  readonly temporary: string;
  /** The folder of the runner's state, within a def's home. */
  readonly state: string;
}

export class Permissions {
  /** The names or absolute paths of each kind. A kind that has no limit is left out. */
  readonly #lists = new Map<Kind, Set<string>>(KINDS.map((kind) => [kind, new Set()]));
  /** Why flags are wider than a list. */
  readonly reasons: string[] = [];
  #needsAll = false;

  add(kind: Kind, name: string, span?: Span): void {
    if (kind !== "run" && !this.#needsAll && !isUnknown(name) && SPECIAL_FILE.test(name)) {
      this.#needsAll = true;
      this.reasons.unshift(`Deno opens ${name} only with --allow-all`);
    }
    if (!isUnknown(name)) {
      this.#lists.get(kind)?.add(kind === "read" || kind === "write" ? resolve("/", name) : name);
    } else this.widen(kind, `${kind === "run" ? "a program" : "a path"} is known only at run time`, span);
  }

  widen(kind: Kind, why?: string, span?: Span): void {
    if (this.#lists.delete(kind) && why) {
      this.reasons.push(
        `--allow-${kind} has no list, because ${why}${span ? ` (${fileAndLine(span)})` : ""}`,
      );
    }
  }

  /** For a run of which too little is known. */
  widenAll(why: string, span?: Span): void {
    for (const kind of KINDS) this.widen(kind, kind === "env" ? undefined : why, span);
  }

  mayRead(path: string): boolean {
    const list = this.#lists.get("read");
    return !list || [...list].some((folder) => isWithin(folder, resolve("/", path)));
  }

  /** The flags, to be read in `cwd`. Paths are absolute, but for those that `isRelative`. */
  flags(cwd: string, isRelative: (path: string) => boolean = () => false): string[] {
    if (this.#needsAll) return ["--allow-all"];
    const spell = (name: string): string => {
      if (!name.startsWith("/")) return name;
      const listed = permissionPath(name, cwd);
      return listed.startsWith("/") && isRelative(listed) ? dotted(relative(cwd, listed)) : listed;
    };
    const programs = [...this.#lists.get("run") ?? []];
    if (
      programs.some((name) =>
        (name.startsWith("/") ? relative(cwd, name) : name).includes(",") && name.includes(",")
      )
    ) {
      this.widen("run", "a list cannot hold the comma in a program's name");
    }
    return KINDS.flatMap((kind) => {
      const list = this.#lists.get(kind);
      if (!list) return [`--allow-${kind}`];
      const names: string[] = [];
      for (const name of [...list].sort()) {
        const covered = (kind === "read" || kind === "write") &&
          names.some((folder) => isWithin(folder, name));
        if (!covered) names.push(name);
      }
      return names.length > 0 ? [`--allow-${kind}=${[...new Set(names.map(spell))].join(",")}`] : [];
    });
  }

  /** `world`, with each look at it noted. */
  watching(world: World): World {
    return {
      ...world,
      env: (name, optional) => (optional || this.add("env", name), world.env(name, optional)),
      environment: (optional) => (optional || this.widen("env"), world.environment(optional)),
      entries: (path) => (this.add("read", path), world.entries(path)),
      kind: (path) => (this.add("read", path), world.kind(path)),
      readText: (path) => {
        const text = world.readText(path);
        if (text !== undefined) this.add("read", path);
        return text;
      },
    };
  }
}

/** Adds what the run of a finished rehearsal needs. `world` is the real one, in which programs are found. */
export async function addRun(
  needs: Permissions,
  rehearsal: Rehearsal,
  world: World,
  how: Circumstances,
): Promise<void> {
  const seen = new Set<Outline>();
  const programs = new Map<string, Span>();
  const targets = new Set<string>();
  const freePipe = (): void => {
    needs.widen("env");
    needs.add("run", "mkfifo");
    needs.add("read", how.temporary);
    needs.add("write", how.temporary);
  };

  function addProcess({ argv: [program], scripts, cwd, env, ambient, span }: ProcessStage): void {
    if (scripts.length > 0) needs.add("write", how.temporary);
    if (scripts.length > 0 && how.temporary !== "/tmp") needs.add("env", "TMPDIR");
    const name = String(program);
    const loader = [...env, ...ambient, ...world.environment(true)]
      .find(([variable, value]) => /^(LD|DYLD)_/.test(variable) && value.trim() !== "");
    if (loader) needs.widen("run", `${loader[0]} is set`);
    else if (isUnknown(name)) needs.add("run", name, span);
    else if (name.includes("/")) {
      needs.add("run", isUnknown(cwd) && name[0] !== "/" ? cwd : resolve(cwd, name), span);
      programs.set(resolve(cwd, name), span);
    } else if (env.has("PATH") || ambient.has("PATH")) needs.widen("run", "PATH is changed", span);
    else if (world.hasProgram(name, world.env("PATH", true))) needs.add("run", name);
    else needs.widen("run", `\`${name}\` is not on PATH yet`, span);
  }

  function addPipeline(written: readonly Stage[], captured: boolean): void {
    const around = {
      input: "plain",
      output: "plain",
      mayRead: (path: string) => needs.mayRead(path),
      mayRun: () => false,
    } as const;
    const { stages, feed } = how.optimize ? optimize(written, around) : { stages: written, feed: undefined };
    // Joining processes takes Node's modules, which read the whole environment.
    if (stages.length > 1 || feed) needs.widen("env");
    for (const [index, stage] of stages.entries()) {
      const next = stages[index + 1];
      if (next ? jointOf(stage, next) === "free" : captured && wiresOf(stage)[2] === 1) freePipe();
      for (const { stream, path } of filesOf(stage)) {
        needs.widen("env");
        needs.add(stream === 0 ? "read" : "write", path, stage.span);
        if (stream !== 0) targets.add(resolve("/", path));
      }
      if (stage.kind === "process") addProcess(stage);
      if (stage.kind !== "count") continue;
      needs.widen("env");
      [stage.sort, stage.uniq].forEach(addProcess);
    }
  }

  function addOutline(outline: Outline, captured: boolean): void {
    if (seen.has(outline)) return;
    seen.add(outline);
    for (const { action } of outline.flat()) {
      if (action.kind !== "pipeline") continue;
      addPipeline(action.stages, captured);
      // An unknown word may be none, and then a `cat $@` goes.
      addPipeline(action.stages.map(withoutUnknownWords), captured);
      for (const [stage, inner] of action.groups) {
        addOutline(inner, captured && stage === action.stages.at(-1) && wiresOf(stage)[1] === 1);
      }
    }
  }

  for (const span of rehearsal.doubts) needs.widenAll("what runs there is known only at run time", span);
  for (const folder of rehearsal.folders) needs.add("read", folder);
  for (const frame of rehearsal.frames) {
    const { owner } = frame;
    if (owner.modifiers.has("needs") && how.jobs > 1) freePipe();
    if (!isTracked(owner)) continue;
    needs.widen("env");
    for (const kind of ["read", "write"] as const) {
      needs.add(kind, resolve(owner.file.namespace.home, how.state));
    }
    for (const kind of ["sources", "outputs"] as const) {
      for (const { pattern, span } of await patternsOf(frame, kind, rehearsal.context)) {
        needs.add(
          "read",
          isUnknown(frame.cwd + pattern) ? "\0" : resolve(frame.cwd, plainStart(pattern).path),
          span,
        );
      }
    }
  }
  addOutline(rehearsal.outline, false);
  for (const unknown of rehearsal.unknowns) if (unknown.kind === "capture") addOutline(unknown.outline, true);
  for (const [path, span] of programs) {
    if (targets.has(path)) needs.widen("run", "Deno lets nothing write to a program on the list", span);
  }
}

function withoutUnknownWords(stage: Stage): Stage {
  if (stage.kind !== "process") return stage;
  return { ...stage, argv: stage.argv.filter((word, index) => index === 0 || !isUnknown(String(word))) };
}
