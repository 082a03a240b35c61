/** A pipeline plan: plain data that is run, printed, or read for its permissions. */
import type { CommandResult } from "../commands/mod.ts";
import type { BodyCall, Launch } from "../languages/language.ts";
import type { Command, Stream } from "../shell/tree.ts";
import type { Span } from "../syntax/source.ts";
import type { AnyFrame, ProcessAttributes } from "./frame.ts";
import type { Outcome } from "./outcome.ts";
import type { Redirect, Target } from "./walk/redirect.ts";

export type { Redirect, Target };

interface StageBase {
  /** The command as written, and the def that holds it. */
  readonly span: Span;
  readonly def: string;
  readonly redirects: readonly Redirect[];
  readonly split?: Split;
}

/** A call of a `: split` def. Neighbours that have the same one are copied together. */
export interface Split {
  readonly def: string;
  readonly args: readonly string[];
  /** Without a number, one for each core. */
  readonly copies: number | undefined;
}

export interface ProcessStage extends StageBase, Omit<Launch, "env" | "ambient"> {
  readonly kind: "process";
  readonly cwd: string;
  /** What the program's text sets in the environment. */
  readonly env: ReadonlyMap<string, string>;
  /** What dotenv files and the runner set. It is never printed. */
  readonly ambient: ReadonlyMap<string, string>;
  readonly attributes?: ProcessAttributes;
  /** Its environment is not simply that of the def which holds the pipeline. */
  readonly ownEnv: boolean;
  /** The language of the body that it runs, if it runs one. */
  readonly language?: string;
  /** That body, or the first of several. */
  readonly body?: BodyCall;
  /** It was written after `command`, so the runner's own command of that name will not do. */
  readonly external?: boolean;
}

/** The runner's own work on the stage's streams: by default the body of a def that cannot be spliced in. */
export interface GroupStage extends StageBase {
  readonly kind: "group";
  readonly frame: AnyFrame;
  /** A block or a built-in to carry out in the frame. */
  readonly command?: Command;
  /** What a command such as `echo` gives, which the runner has worked out itself. */
  readonly result?: CommandResult;
  /** The def is under way already, and this is only its lines. */
  readonly isBody?: boolean;
}

/** Work that the engine does in place of some programs. It joins a pipeline only as that starts. */
interface EngineStage extends StageBase {
  readonly kind: "engine";
  /** It takes the `Executor` of the stage's streams, which planning does not know. */
  run(executor: unknown): Promise<Outcome>;
}

/** A built-in or a bare redirection: its files are opened, and it fails if it has a complaint. */
interface EmptyStage extends StageBase {
  readonly kind: "empty";
  readonly complaint?: string;
}

/** The stages of one {@link Split}, gathered as their pipeline starts. */
export interface SplitStage extends StageBase {
  readonly kind: "split";
  readonly stages: readonly Stage[];
  readonly copies: number;
}

export type Stage = ProcessStage | GroupStage | EngineStage | EmptyStage | SplitStage;

export interface Pipeline {
  readonly stages: readonly Stage[];
  /** The file of a leading `cat` that was removed: the first stage reads it. */
  readonly feed?: Target & { readonly cat: ProcessStage };
  /** A trailing `cat` was removed, so the last stage is judged as one before the last. */
  readonly trimmed?: boolean;
  /** The runner copies the output to the terminal, in place of a `cat` that it may not start. */
  readonly copiesOutput?: boolean;
  /** It runs within one stage of another pipeline: as a copy of a split stage, or for the engine. */
  readonly isCopy?: boolean;
  /** That stage is not the last, so none of its own is judged as the last. */
  readonly isInner?: boolean;
  /** What the optimiser did. */
  readonly notes?: readonly string[];
}

/** A program that runs in its def's folder and environment, with no redirection. */
export function processStage(argv: readonly string[], span: Span, frame: AnyFrame): ProcessStage {
  const { owner, cwd, exports: env, ambient, attributes } = frame;
  return {
    kind: "process",
    span,
    def: owner.name,
    redirects: [],
    argv,
    scripts: [],
    cwd,
    env,
    ambient,
    attributes,
    ownEnv: false,
  };
}

/** What a stream of a stage is connected to: one of the three that it was given, nothing, or a file. */
export type Wire = Stream | "null" | Extract<Redirect, { kind: "file" }>;

const DEVICES: ReadonlyMap<string, Stream | "null"> = new Map<string, Stream | "null">([
  ["/dev/null", "null"],
  ["/dev/stdin", 0],
  ["/dev/stdout", 1],
  ["/dev/stderr", 2],
]);

/** The files that a stage's redirections open, in order. The standard devices need no opening. */
export function filesOf(stage: Stage): Extract<Redirect, { kind: "file" }>[] {
  return stage.redirects.filter((each) => each.kind === "file").filter((each) => !DEVICES.has(each.path));
}

/** Applies a stage's redirections from left to right. */
export function wiresOf(stage: Pick<Stage, "redirects">): [Wire, Wire, Wire] {
  const wires: [Wire, Wire, Wire] = [0, 1, 2];
  for (const redirect of stage.redirects) {
    const from = redirect.kind === "copy" ? redirect.from : DEVICES.get(redirect.path);
    if (from !== undefined) wires[redirect.stream] = from === "null" ? from : wires[from];
    else if (redirect.kind === "file") wires[redirect.stream] = redirect;
  }
  return wires;
}

/**
 * Who makes the pipe between two stages. Deno makes one only as it starts a process, and gives us the
 * other end; where neither side is such a process, it takes a pipe that stands `free`.
 */
export function jointOf(left: Stage, right: Stage): "left" | "right" | "free" | "none" {
  const [, output, errors] = wiresOf(left);
  if (output !== 1 && errors !== 1) return "none";
  if (left.kind === "process" && !left.split && errors !== 1) return "left";
  return right.kind === "process" && !right.split && wiresOf(right)[0] === 0 ? "right" : "free";
}

/** Whether a stage is one of the commands that the runner has itself, with words that some programs read otherwise. */
export function mayDifferAsProgram(stage: Stage): stage is ProcessStage {
  if (stage.kind !== "process" || stage.external || stage.language) return false;
  const [name, first] = stage.argv as string[];
  return /^(echo|printf|true|false|pwd|\[)$/.test(name) &&
    (first?.[0] === "-" || (name === "echo" && String(stage.argv.at(-1)).endsWith("\\c")));
}

/** Whether the first stage is a command that the runner may have itself, in a place where that can be joined. */
export function mayEmulateFirst([first, next]: readonly Stage[]): boolean {
  if (first.kind !== "process" || first.external || first.language || first.split) return false;
  const [name] = first.argv;
  if (name === "test" || name === "[") return !next && filesOf(first).length === 0;
  if (name !== "echo" && name !== "true" && name !== "false" && name !== "printf" && name !== "pwd") {
    return false;
  }
  return !next || (wiresOf(first)[2] !== 1 && jointOf({ ...first, kind: "empty" }, next) !== "free");
}
