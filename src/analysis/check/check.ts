/** `--check`: every fault that shows without running, and warnings of what is probably not meant. */
import { suppliedAccess } from "../../commands/mod.ts";
import { parseArguments } from "../../getopt/parse.ts";
import { variableName } from "../../getopt/spec.ts";
import { ownVariables } from "../../system/platform.ts";
import { ambientOf } from "../../plan/ambient.ts";
import { defTest, wordOf, writtenBody } from "../../plan/bind.ts";
import type { Context, Frame } from "../../plan/frame.ts";
import { neededDefs, readyDef, UnknownNeedFault } from "../../plan/needs.ts";
import { type Def, type Let, noting, type Program } from "../../plan/program.ts";
import { dotenvHint, isProvided } from "../../plan/scope.ts";
import { STATUS_VARIABLE } from "../../plan/walk/defer.ts";
import { type Body, type Command, literalText, type Part, type Variable } from "../../shell/tree.ts";
import { commandsIn, namesSetBy, partsIn, wordsOf } from "../../shell/walk.ts";
import { wordsIn } from "../../syntax/def.ts";
import { didYouMean, Fault, isUnknown, type Span } from "../../syntax/source.ts";
import { hasFolder } from "../../system/paths.ts";
import type { System } from "../../system/system.ts";
import { ANY_ARGUMENTS, anySystem, openRehearsal } from "../any_call.ts";
import { checkCachedCall, unmatchedSources } from "../cache/check.ts";
import { lateSettings } from "./late_settings.ts";
import { programWarnings } from "./program_warnings.ts";
import { SeenCalls } from "./seen_calls.ts";
import { warningsOf } from "./warnings.ts";

export interface Finding {
  readonly level: "error" | "warning";
  readonly fault: Fault;
}

/** The findings of a program, in the order of its files. No let is evaluated. */
export async function check(program: Program, system: System): Promise<Finding[]> {
  const checker = new Checker(program, system);
  const defs = [...program.root.namespace.defs.values()];
  for (const { namespace, lets } of program.files) {
    await checker.attempt(() => ambientOf(namespace, system).then((found) => checker.provide(found.keys())));
    for (const binding of lets.values()) {
      noting(checker.errors, () => checker.parts(binding, wordOf(binding, binding.node.word).parts));
    }
  }
  for (const def of defs) checker.def(def);
  for (const warning of await programWarnings(program, system)) checker.warnings.push(warning);
  await checker.rehearse(defs);
  checker.variables();

  const order = new Map(program.files.map(({ source }, index) => [source, index]));
  const findings = new Map<string, Finding & { file: number }>();
  for (const level of ["error", "warning"] as const) {
    for (const fault of level === "error" ? checker.errors : checker.warnings) {
      const file = order.get(fault.span?.source!) ?? order.size;
      // A fault of an `: each` def is found in every member, and told once.
      const what = program.each.length > 0 ? fault.message.replace(/`[^`:\s]+:/g, "`") : fault.message;
      findings.set(`${fault.span?.source.name} ${fault.span?.start} ${what}`, { level, fault, file });
    }
  }
  return [...findings.values()].sort((a, b) =>
    a.file - b.file || (a.fault.span?.start ?? 0) - (b.fault.span?.start ?? 0)
  );
}

class Checker {
  readonly errors: Fault[];
  readonly warnings: Fault[] = [];
  /** Variables that something may put in a def's environment. */
  readonly #provided = new Set(["PWD", "INIT_CWD", STATUS_VARIABLE, ...ownVariables("").keys()]);
  readonly #assigned = new Map<Def | Let, Set<string>>();
  readonly #reads: [Def | Let, Variable][] = [];
  readonly #programs = new Map<string, boolean>();

  constructor(readonly program: Program, readonly system: System) {
    this.errors = [...program.faults];
  }

  provide(names: Iterable<string>): void {
    for (const name of names) this.#provided.add(name);
  }

  async attempt(work: () => Promise<unknown>): Promise<void> {
    try {
      await work();
    } catch (error) {
      if (!(error instanceof Fault)) throw error;
      if (!isUnknown(error.message) && !(error instanceof UnknownNeedFault)) this.errors.push(error);
    }
  }

  def(def: Def): void {
    if (def.modifiers.has("env")) this.provide(def.specs.map(({ name }) => variableName(name)));
    for (const [modifier, { words }] of def.modifiers) {
      for (const written of modifier === "alias" || modifier === "group" ? [] : words) {
        noting(this.errors, () => {
          const spans = wordsIn(modifier, written);
          const all = spans.map((span) => wordOf(def, span));
          for (const { parts } of all) this.parts(def, parts);
          const name = literalText(all[0]);
          if (name === undefined || this.program.faults.length > 0) return;
          if (modifier === "needs") neededDefs(def, name, spans[0]);
          if (modifier === "ready") {
            this.#call(readyDef(def, name, spans[0]), all.slice(1).map(literalText), written);
          }
        });
      }
    }
    noting(this.errors, () => {
      for (const warning of warningsOf(def)) this.warnings.push(warning);
      if (!def.modifiers.has("template") && !def.language) this.#body(def, writtenBody(def));
    });
  }

  /** Finds cycles, limits and the faults of rendered templates and of languages. */
  async rehearse(defs: readonly Def[]): Promise<void> {
    const entered = new Set<Def>();
    // A dotenv file's fault is noted already, and must not hide the rest.
    const options = { ambient: () => Promise.resolve(new Map()), seen: new SeenCalls() };
    const system = anySystem(this.system);
    const cached: { frame: Frame; context: Context }[] = [];
    for (const def of defs) {
      if (entered.has(def)) continue;
      const rehearsal = openRehearsal(system, options, ({ owner }, result, complete) => {
        if (!(result instanceof Fault)) this.#body(owner, result);
        else if (complete && !/NUL/.test(result.message)) this.errors.push(result);
      });
      await this.attempt(() => rehearsal.task({ def, args: ANY_ARGUMENTS, span: def.node.name.span }));
      await this.attempt(async () => this.warnings.push(...await lateSettings(rehearsal)));
      for (const { owner, body, guessed } of rehearsal.entered) {
        if (body && !guessed && !entered.has(owner) && owner.modifiers.has("template")) {
          this.#body(owner, body);
        }
        entered.add(owner);
      }
      for (const frame of rehearsal.entered) {
        if (frame.owner.modifiers.has("cache")) cached.push({ frame, context: rehearsal.context });
      }
    }
    for (const { frame, context } of cached) await this.attempt(() => checkCachedCall(frame, context));
    if (cached.length === 0) return;
    await this.attempt(async () => this.warnings.push(...await unmatchedSources(cached, this.system)));
  }

  #body(owner: Def, { chains }: Body): void {
    for (const command of commandsIn(chains)) this.#command(owner, command);
  }

  parts(owner: Def | Let, parts: readonly Part[]): void {
    for (const part of partsIn(parts)) {
      if (
        part.kind === "variable" && !/^[-+?=]$/.test(part.form?.operator ?? "") &&
        /^[A-Za-z_]/.test(part.name)
      ) {
        this.#reads.push([owner, part]);
      }
      if ("chains" in part) {
        for (const command of commandsIn(part.chains)) this.#command(owner, command);
      }
    }
  }

  #command(owner: Def | Let, command: Command): void {
    const exported = /^(assign|local|unset)$/.test(command.role)
      ? []
      : command.assignments.map(({ name }) => name);
    const names = [...exported, ...namesSetBy(command), ...(command.role === "cd" ? ["OLDPWD"] : [])];
    this.provide(exported);
    for (const name of names) this.#assigned.getOrInsert(owner, new Set()).add(name);
    for (const word of wordsOf(command)) this.parts(owner, word.parts);
    const [name, ...args] = command.words.map(literalText);
    if (name === undefined) return;
    const { defs } = owner.file.namespace;
    if (command.role === "def") return this.#call(defs.get(name)!, args, command.span);
    if (command.role !== "program" || hasFolder(name) || suppliedAccess(name) || this.#isProgram(name)) {
      return;
    }
    const hint = defs.size < 1000 ? didYouMean(name, [...defs.keys()].filter(defTest(owner))) : undefined;
    if (hint) {
      this.warnings.push(
        new Fault(`\`${name}\` is neither a def nor a program on PATH`, command.words[0].span, { hint }),
      );
    }
  }

  #call(def: Def, args: readonly (string | undefined)[], span: Span): void {
    if (args.some((arg) => arg === undefined || /[*?[]/.test(arg))) return;
    const context = { def: def.name, passThrough: def.modifiers.has("pass-through"), span };
    noting(this.errors, () => parseArguments(def.specs, args as string[], context));
  }

  #isProgram(name: string): boolean {
    const { system } = this;
    return this.#programs.getOrInsertComputed(name, () => system.hasProgram(name, system.env("PATH", true)));
  }

  /** A name that nothing sets is a fault, unless its capitals say that it is to come from the environment. */
  variables(): void {
    for (const [owner, { name, span }] of this.#reads) {
      const { lets } = owner.file.namespace;
      const own = [
        ...this.#assigned.get(owner) ?? [],
        ...(owner.kind === "def" ? owner.specs : []).map((spec) => spec.name),
        ...owner.kind === "def" && owner.modifiers.has("sandbox") ? ["TMPDIR"] : [],
      ];
      const binding = lets.get(name) ?? lets.get(name.replaceAll("_", "-"));
      const isSet = own.some((each) => variableName(each) === variableName(name)) ||
        (binding && binding !== owner);
      // A def with a fault may have lost the option that is meant.
      const incomplete = owner.kind === "def" && owner.specs.length < owner.node.options.length;
      if (
        isSet || incomplete || this.#provided.has(name) || isProvided(name) ||
        this.system.env(name) !== undefined
      ) continue;
      const near = didYouMean(
        name,
        [...own.map(variableName), ...(lets.size < 1000 ? lets.keys() : [])],
        "$",
      );
      const fault = new Fault(`\`$${name}\` is not set`, span, {
        hint: dotenvHint(owner, name, this.system) ?? near ?? `write \`\${${name}:-}\` if it may be missing`,
      });
      (near || /[a-z]/.test(name) ? this.errors : this.warnings).push(fault);
    }
  }
}
