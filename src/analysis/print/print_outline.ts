/** An outline as lines that bash runs to the same effect. */
import type { Pipeline, Stage } from "../../plan/plan.ts";
import { STATUS_VARIABLE } from "../../plan/walk/defer.ts";
import { printable } from "../../syntax/diagnostic.ts";
import { textOf } from "../../syntax/source.ts";
import { type Action, lineOf, type Outline, type ShellState, type Step, type Unknown } from "../outline.ts";
import { folderFrom, printPipeline } from "./print.ts";
import { NOW, ValuePrinter } from "./print_values.ts";

/** What {@link printOutline} needs beside the outline. */
export interface OutlineSetting {
  readonly cwd: string;
  readonly unknowns: readonly Unknown[];
  /** Optimises a pipeline; `inner` says that its output is not the runner's. */
  readonly optimize?: (stages: readonly Stage[], inner: boolean) => Pipeline;
}

/**
 * Bash goes on after a failing line, so each must say what follows: `exit` where nothing can recover, `stop` to
 * leave only the block, and `ignore` inside a condition.
 */
type OnFailure = "exit" | "stop" | "ignore";

/** Where some text will stand. */
interface Position {
  readonly shell: ShellState;
  readonly indent: string;
  readonly onFailure: OnFailure;
  /** Its output is not the runner's. */
  readonly inner: boolean;
}

const CLOSERS: Readonly<Record<string, string>> = { if: "fi", case: "esac", "(": ")", "{": "}" };

/** The lines of a dry run. A block is one of them, with newlines inside. */
export function printOutline(outline: Outline, setting: OutlineSetting): string[] {
  const top: Position = {
    shell: { cwd: setting.cwd, exported: new Map() },
    indent: "",
    onFailure: "exit",
    inner: false,
  };
  const printer = new OutlinePrinter(setting);
  return outline.flatMap((steps) => {
    const [{ action }] = steps;
    if (action.kind !== "script") return printer.chain(steps, top);
    // The last def needs no subshell to keep its variables and its `exit` to itself.
    return steps === outline.at(-1) ? printer.script(action, top) : `${printer.chain(steps, top)} || exit`;
  }).filter(Boolean);
}

class OutlinePrinter {
  constructor(readonly setting: OutlineSetting) {}

  #values(at: Position): ValuePrinter {
    return new ValuePrinter(
      this.setting.unknowns,
      (outline) => this.#subshell(outline, { ...at, inner: true }, false),
    );
  }

  /** The lines of a def or a substitution. A failing one ends them, which in bash is `&&`. */
  #subshell(outline: Outline, at: Position, enclose: boolean): string {
    const [[first] = [], second] = outline;
    if (first?.action.kind === "script" && !second) {
      const lines = this.script(first.action, { ...at, indent: `${at.indent}  ` });
      return enclose ? enclosed("(", lines, ")", at) : enclosed("", lines, "", at).replace(/^ | $/g, "");
    }
    const text = outline.map((steps, index) => {
      const line = this.chain(steps, { ...at, inner: true });
      return index > 0 && steps.some((step) => step.after === "||") ? `{ ${line}; }` : line;
    }).filter(Boolean).join(" && ") || "true";
    return enclose ? `( ${text} )` : text;
  }

  script({ outline, defers }: Extract<Action, { kind: "script" }>, at: Position): string[] {
    const cwd = outline[0]?.[0].shell?.cwd ?? at.shell.cwd;
    const folder = `cd ${this.#values(at).word(folderFrom(at.shell.cwd, cwd))} || exit`;
    const lines = this.#lines(outline, { ...at, shell: { ...at.shell, cwd } }, true);
    const status = defers && lines.some((line) => line.includes(STATUS_VARIABLE))
      ? `export ${STATUS_VARIABLE}=$?; `
      : "";
    return [
      ...(cwd === at.shell.cwd ? [] : [folder]),
      ...(defers ? [`deferred=; trap '${status}eval "$deferred"' EXIT`] : []),
      ...lines,
    ];
  }

  /** Scripted lines. `endsShell` says that the last is also the last of its shell, whose status it gives. */
  #lines(outline: Outline, start: Position, endsShell = false): string[] {
    const lines: string[] = [];
    let at = start;
    for (const steps of outline) {
      // The lines of a def that was called have no state of their own.
      at = withShell(start, steps[0].shell ?? at.shell);
      const [{ action, before = [], negated }, second] = steps;
      const values = this.#values(at);
      lines.push(
        ...before.map((spelling) =>
          start.onFailure === "stop" ? `{ ${values.spelled(spelling)}; }` : values.spelled(spelling)
        ),
      );
      let text = this.chain([{ ...steps[0], before: [] }, ...steps.slice(1)], at);
      const handlesIt = action.kind === "block"
        ? action.block !== "("
        : action.kind === "commands"
        ? !action.fails
        : /^(exit|defer)$/.test(action.kind);
      const isGuard = second && steps.at(-1)!.guards;
      if (text === "") continue;
      if (isGuard && at.onFailure !== "ignore") text += " || true";
      if (at.onFailure === "stop" && second) text = `{ ${text}; }`;
      const mayFail = !isGuard && (second || negated || !handlesIt) &&
        !(endsShell && steps === outline.at(-1));
      lines.push(at.onFailure === "exit" && mayFail ? `${text} || exit` : text);
    }
    if (lines.length === 0) return ["true"];
    return start.onFailure === "stop" ? [lines.join(` &&\n${start.indent}`)] : lines;
  }

  chain(steps: readonly Step[], start: Position): string {
    const allAnd = steps.every((step) => step.after !== "||" && !step.negated);
    return steps.filter((step) => !allAnd || step.action.kind !== "builtin" || step.before?.length).map(
      (step, index) => {
        const recovers = step !== steps.at(-1) || step.negated;
        const at = {
          ...withShell(start, step.shell),
          onFailure: recovers && start.onFailure === "exit" ? "stop" : start.onFailure,
        } as const;
        const before = step.before?.map((spelling) => `${this.#values(at).spelled(spelling)}; `).join("");
        const text = `${step.timed ? "time " : ""}${step.negated ? "! " : ""}${
          this.#action(step.action, at)
        }`;
        return `${index > 0 ? `${step.after} ` : ""}${before ? `{ ${before}${text}; }` : text}`;
      },
    ).join(" ");
  }

  #action(action: Action, at: Position): string {
    const values = this.#values(at);
    switch (action.kind) {
      case "exit":
        return `exit ${values.word(action.status)}`;
      case "unplanned":
        return textOf(action.span);
      case "builtin":
        return "true";
      case "commands": {
        const commands = action.commands.map((spelling) => values.spelled(spelling));
        return commands.length > 1 ? `{ ${commands.join(" && ")}; }` : commands.join("");
      }
      case "script":
        return this.#subshell([lineOf(action)], { ...at, onFailure: "exit" }, true);
      case "block":
        return this.#block(action, at);
      case "defer": {
        const shell = {
          cwd: action.moves ? "\0" : at.shell.cwd,
          exported: new Map([[STATUS_VARIABLE, action.status]]),
        };
        const condition = action.isOnFailure ? `[ $${STATUS_VARIABLE} = 0 ] || ` : "";
        const text = (condition + this.chain(action.outline[0], { ...at, shell })).split(NOW)
          .map((run, index) => index % 2 ? run : run.replace(/[\\"$`]/g, "\\$&")).join("");
        return `deferred="${text}; $deferred"`;
      }
      case "together": {
        const tasks = action.tasks.map(({ name, outline }) =>
          `${this.#subshell(outline, at, true)} &  # ${action.waits ? "" : "the service "}${printable(name)}`
        );
        return [...tasks, ...(action.waits ? ["wait"] : [])].join("\n");
      }
    }
    const { stages, groups } = action;
    const inner: Position = { ...at, inner: true };
    return printPipeline(this.setting.optimize?.(stages, at.inner) ?? action, {
      ...at.shell,
      word: values.word,
      script: (_, script) => `<(printf %s ${values.word(script.shown ?? script.text)})`,
      group: (stage) => this.#subshell(groups.get(stage) ?? [], { ...inner, onFailure: "exit" }, true),
      block: (stage) => {
        const isSubshell = stages.length > 1 && at.onFailure === "stop";
        return this.chain(groups.get(stage)?.[0] ?? [], isSubshell ? { ...inner, onFailure: "exit" } : inner);
      },
    });
  }

  #block({ block, sections }: Extract<Action, { kind: "block" }>, at: Position): string {
    const values = this.#values(at);
    const onFailure = block === "(" && at.onFailure === "stop" ? "exit" : at.onFailure;
    const inside: Position = { ...at, onFailure, indent: `${at.indent}  ` };
    if (block === "(" || block === "{") {
      return enclosed(block, this.#lines(sections[0].outline, inside, block === "("), CLOSERS[block], at);
    }
    // A loop that a failure leaves must keep that status past its `break`.
    const keepsStatus = onFailure === "stop" && !(block in CLOSERS);
    const body = (outline: Outline, position: Position, end = ""): string =>
      this.#lines(outline, position).map((line) => `\n${position.indent}${line}`).join("") + end;
    const text = sections.map(({ spelling, outline }, index) => {
      const [keyword] = spelling;
      if (typeof keyword !== "string") {
        const patterns = spelling.map((pattern) => values.spelled([pattern])).join(" | ");
        const deeper = { ...inside, indent: `${inside.indent}  ` };
        return `\n${inside.indent}${patterns})${body(outline, deeper, `\n${deeper.indent};;`)}`;
      }
      if (keyword === "then" || keyword === "else") {
        return `${keyword === "else" ? `\n${at.indent}` : "; "}${keyword}${body(outline, inside)}`;
      }
      if (keyword === "do") {
        return `; do${body(outline, inside, keepsStatus ? " || { failed=$?; break; }" : "")}`;
      }
      const condition = /^(if|elif|while|until)$/.test(keyword)
        ? ` ${this.#lines(outline, { ...inside, onFailure: "ignore" }).join("; ")}`
        : "";
      return `${index > 0 ? `\n${at.indent}` : ""}${values.spelled(spelling)}${condition}`;
    }).join("") + `\n${at.indent}${CLOSERS[block] ?? "done"}`;
    return keepsStatus ? `{ failed=0; ${text}; (exit $failed); }` : text;
  }
}

function withShell(at: Position, shell: ShellState | undefined): Position {
  return shell
    ? { ...at, shell: { cwd: shell.cwd, exported: new Map([...at.shell.exported, ...shell.exported]) } }
    : at;
}

function enclosed(opener: string, lines: readonly string[], closer: string, { indent }: Position): string {
  if (lines.length === 1 && !lines[0].includes("\n")) {
    return `${opener} ${lines[0]}${closer === "}" ? ";" : ""} ${closer}`;
  }
  return `${opener}${lines.map((line) => `\n${indent}  ${line}`).join("")}\n${indent}${closer}`;
}
