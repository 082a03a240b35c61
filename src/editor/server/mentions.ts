/** The words of a file that name something: defs, variables, options, modifiers and included files. */
import { flagsOf, type OptionSpec, variableName } from "../../getopt/spec.ts";
import { defTest, wordOf } from "../../plan/bind.ts";
import { modifiersOf } from "../../plan/modifiers.ts";
import { isWildcard, matchingDefs, neededDefs, signOf } from "../../plan/needs.ts";
import { addItem } from "../../plan/program/build.ts";
import { aliasesOf, Def, type File, type Let, noting, type Program } from "../../plan/program.ts";
import { templateOf } from "../../plan/render.ts";
import { letOf, specOf } from "../../plan/scope.ts";
import { findBraces, spellings } from "../../shell/braces.ts";
import { type Chain, literalText, type Part, type Word } from "../../shell/tree.ts";
import { commandsIn, namesSetBy, partsIn, wordsOf } from "../../shell/walk.ts";
import { namesDefs, wordsIn } from "../../syntax/def.ts";
import { type Span, textOf } from "../../syntax/source.ts";
import type { Item } from "../../syntax/tree.ts";
import { freeVariables } from "../../template/mod.ts";
import { extentOf, mendedChains, mendedItems } from "./mend.ts";

export type Owner = Def | Let;

export type Mention =
  & { readonly span: Span; readonly owner: Owner }
  & (
    /** Where a def is given its name or an alias. */
    | { readonly kind: "name"; readonly name: string; readonly defs: readonly Def[] }
    /** The first word of a command or of a need. It has no `name` if it is a pattern, and no `defs` if it is a program's. */
    | { readonly kind: "call" | "need"; readonly name: string | undefined; readonly defs: readonly Def[] }
    | { readonly kind: "argument"; readonly of: Def; readonly spec: OptionSpec | undefined }
    /** It is `set` by an option, a let or an assignment, and `listed` in a modifier such as `: env`. */
    | { readonly kind: "variable"; readonly name: string; readonly use: "set" | "read" | "listed" }
    | { readonly kind: "modifier"; readonly name: string }
  );

/** What is known of a file, half typed or not. */
export interface Reading {
  readonly items: readonly Item[];
  readonly owners: readonly Owner[];
  /** Text in which a mention may have been missed. It grows as mentions are asked for. */
  readonly unread: Span[];
}

const readings = new WeakMap<File, Reading>();
const found = new WeakMap<Owner, Mention[]>();

/** Adds the half-typed defs and lets of its files to a program, which is then no longer fit to be checked. */
export function mendProgram(program: Program): void {
  for (const file of program.files.filter((each) => !readings.has(each))) {
    const unread: Span[] = [];
    const items = mendedItems(file.source, unread);
    const owners = items.flatMap((item): Owner[] => {
      if (item.kind !== "def" && item.kind !== "let") return [];
      const table: Map<string, Owner> = item.kind === "def" ? file.namespace.defs.own : file.lets;
      const isIt = (owner?: Owner): boolean =>
        owner?.file === file && owner.node.name.span.start === item.name.span.start;
      if (item.name.span.source !== file.source) {
        for (const [name, misread] of table) if (isIt(misread)) table.delete(name);
        addItem({ ...program, faults: [] }, file, item);
      }
      const owner = table.get(item.name.text);
      // At the root, what stands for an `: each` def has neither its body nor its needs.
      if (isIt(owner)) return [owner!.kind === "def" && owner!.instances ? owner!.written! : owner!];
      // The second of one name is in no table.
      if (item.kind === "def") return [new Def(item, file, modifiersOf(item, []))];
      return [{ kind: "let", name: item.name.text, node: item, file }];
    });
    readings.set(file, { items, owners, unread });
  }
}

/** For a file of a mended program. */
export function readingOf(file: File): Reading {
  return readings.get(file)!;
}

export function covers({ start, end }: Span, offset: number): boolean {
  return start <= offset && offset <= end;
}

export function ownerAt(file: File, offset: number): Owner | undefined {
  return readingOf(file).owners.findLast(({ node }) => covers(extentOf(node), offset));
}

/** The innermost mention at an offset, or just before it. */
export function mentionAt(file: File, offset: number): Mention | undefined {
  const owner = ownerAt(file, offset);
  const size = ({ span }: Mention): number => span.end - span.start;
  return owner &&
    mentionsOf(owner).filter(({ span }) => covers(span, offset)).sort((a, b) => size(a) - size(b))[0];
}

export function mentionsOf(owner: Owner): readonly Mention[] {
  if (!found.has(owner)) found.set(owner, new Finder(owner).all());
  return found.get(owner)!;
}

/** The places that give a mention its meaning. */
export function declarationsOf(mention: Mention): Span[] {
  if ("defs" in mention) return [...new Set(mention.defs.map(({ node }) => node.name.span))];
  if (mention.kind === "argument") return mention.spec ? [mention.spec.span] : [];
  if (mention.kind === "modifier") return [];
  const { owner, name, use } = mention;
  if (owner.kind === "let" && use === "set" && name === owner.name) return [owner.node.name.span];
  const assignment = owner.kind === "def" && use !== "listed" &&
    mentionsOf(owner).find((each) =>
      each.kind === "variable" && each.use === "set" && variableName(each.name) === variableName(name)
    );
  const span = specOf(owner, name)?.span ??
    (assignment ? assignment.span : letOf(owner, name)?.node.name.span);
  return span ? [span] : [];
}

class Finder {
  readonly #mentions: Mention[] = [];

  constructor(readonly owner: Owner) {}

  all(): Mention[] {
    const { owner } = this;
    if (owner.kind === "def") this.#def(owner);
    else {
      this.#variable(owner.name, owner.node.name.span, "set");
      this.#parts(this.#word(owner.node.word).parts);
    }
    return this.#mentions.sort((a, b) => a.span.start - b.span.start);
  }

  #def(owner: Def): void {
    const { node, specs, modifiers, language, file } = owner;
    for (const { text, span } of [node.name, ...aliasesOf(owner)]) {
      this.#mentions.push({ kind: "name", name: text, defs: [owner], span, owner });
    }
    for (const { name, span } of specs) this.#variable(name, span, "set");
    for (const { name, span, words } of node.modifiers) {
      this.#mentions.push({ kind: "modifier", name, span, owner });
      for (const word of words) {
        if (["env", "requires", "varies", "sees"].includes(name)) {
          this.#variable(textOf(word), word, "listed");
        } else if (name !== "alias") {
          const parsed = wordsIn(name, word).map((each) => this.#word(each));
          for (const { parts } of parsed) this.#parts(parts);
          if (namesDefs(name)) this.#need(owner, parsed);
        }
      }
    }
    const isTemplate = modifiers.has("template");
    if (isTemplate) {
      for (const { name, span } of noting([], () => freeVariables(templateOf(owner))) ?? []) {
        this.#variable(name, span, "read");
      }
    }
    if (!language) this.#chains(mendedChains(node.body, isTemplate, defTest(owner), readingOf(file).unread));
  }

  #word(span: Span): Word {
    const word = noting([], () => wordOf(this.owner, span));
    if (!word) readingOf(this.owner.file).unread.push(span);
    return word ?? { parts: [], span };
  }

  #need(owner: Def, [word, ...args]: readonly Word[]): void {
    const { namespace } = owner.file;
    const { span } = word;
    const text = literalText(word);
    const words = noting([], () => [...spellings(findBraces(word.parts, span))]) ?? [];
    const names = words.flatMap((parts) => literalText({ parts, span }) ?? []);
    const isPattern = (name: string): boolean =>
      isWildcard(name, namespace) || signOf(name, namespace) !== undefined;
    const defs = names.flatMap((name) =>
      (isPattern(name) ? noting([], () => neededDefs(owner, name, span)) : namespace.defs.get(name)) ?? []
    );
    // The root need not depend on any member, and `^build` should still lead to `build`.
    if (defs.length === 0 && text?.[0] === "^") defs.push(...matchingDefs(text.slice(1), namespace));
    const name = text === undefined || isPattern(text) ? undefined : text;
    this.#mentions.push({ kind: "need", name, defs, span, owner });
    if (defs.length > 0) this.#arguments(defs[0], args);
  }

  #arguments(of: Def, words: readonly Word[]): void {
    for (const word of words) {
      const [flag] = textOf(word.span).split("=");
      if (flag === "--") return;
      const spec = of.specs.find((each) => !each.parameter && flagsOf(each).includes(flag));
      this.#mentions.push({ kind: "argument", of, spec, span: word.span, owner: this.owner });
    }
  }

  #chains(chains: readonly Chain[]): void {
    const { owner } = this;
    for (const command of commandsIn(chains)) {
      const { role, external, words: [first, ...args], span } = command;
      const name = first && literalText(first);
      if (name !== undefined && !external && (role === "def" || role === "program")) {
        const defs = role === "def" ? [owner.file.namespace.defs.get(name)!] : [];
        this.#mentions.push({ kind: "call", name, defs, span: first.span, owner });
        if (role === "def") this.#arguments(defs[0], args);
      }
      for (const set of role === "unset" ? [] : namesSetBy(command)) this.#variable(set, span, "set");
      for (const { parts } of wordsOf(command)) this.#parts(parts);
    }
  }

  #parts(parts: readonly Part[]): void {
    for (const part of partsIn(parts)) {
      if (part.kind === "variable" && /^[A-Za-z_]/.test(part.name)) {
        this.#variable(part.name, part.span, "read");
      } else if ("chains" in part) this.#chains(part.chains);
    }
  }

  /** Only the name counts as the mention, without the `$`, braces or command round it. */
  #variable(name: string, within: Span, use: "set" | "read" | "listed"): void {
    const at = /^[\w-]+$/.test(name) ? textOf(within).search(new RegExp(`(?<![\\w-])${name}(?!\\w)`)) : -1;
    const span = at < 0
      ? within
      : { ...within, start: within.start + at, end: within.start + at + name.length };
    if (at >= 0 || use !== "set" || specOf(this.owner, name)) {
      this.#mentions.push({ kind: "variable", name, use, span, owner: this.owner });
    }
  }
}
