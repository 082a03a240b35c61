/** Which paths git ignores. */
import { basename, dirname, join, relative } from "../system/paths.ts";
import type { System } from "../system/system.ts";
import { patternsIn, type Repository, repositoryAt, userExcludes } from "./git.ts";
import { matchesPath, matchesStep, type Step, stepsOf } from "./glob.ts";
import { tokenize } from "./pattern.ts";

const UNKNOWN_CLASS =
  /\[[^\]]*\[:(?!(?:alnum|alpha|blank|cntrl|digit|graph|lower|print|punct|space|upper|xdigit):)\w*:\]/;

/** A line of a `.gitignore`. */
interface Rule {
  /** The folder from which its steps are matched. Without one, its only step matches a name at any depth. */
  readonly base: string | undefined;
  readonly steps: readonly Step[];
  readonly negated: boolean;
  readonly foldersOnly: boolean;
}

/** What holds for the entries of one folder. */
interface Scope {
  readonly folder: string;
  /** Its path from where the working tree starts, with a slash. A project with no repository is such a tree too. */
  readonly prefix: string;
  readonly repository: Repository | undefined;
  /** The last that matches decides. */
  readonly rules: readonly Rule[];
  /** The folder is ignored, so no rule can bring back what is in it. */
  readonly isIgnored: boolean;
}

/** It reads each of git's files once, so it is good for as long as those stay as they are. */
export class Ignores {
  /** The files that its answers hang on, whether they exist or not. */
  readonly consulted = new Set<string>();
  readonly #real = new Map<string, string>();
  readonly #scopes = new Map<string, Scope | undefined>();

  /** `home` is the project's folder. The patterns in `unlessRepository` hold where it has no repository. */
  constructor(readonly home: string, readonly system: System, readonly unlessRepository: string[] = []) {}

  /** Whether git ignores what is at an absolute path. It never ignores what it tracks. */
  ignores(path: string, isFolder: boolean): boolean {
    return this.has(dirname(path), basename(path), isFolder);
  }

  /** Whether git's index has an absolute path, or anything below it. */
  tracks(path: string): boolean {
    const scope = this.#scopeAt(dirname(path));
    return scope !== undefined && this.#tracks(scope, basename(path));
  }

  /** Whether git ignores an entry of a folder, which may be reached through links. To git a link is a file. */
  has(folder: string, name: string, isFolder: boolean): boolean {
    const scope = this.#scopeAt(folder);
    return scope !== undefined && matches(scope, name, isFolder) && !this.#tracks(scope, name);
  }

  /** Whether git ignores a folder, or one above it. */
  hasAllOf(folder: string): boolean {
    return this.#scopeAt(folder)?.isIgnored === true;
  }

  #tracks({ repository, prefix }: Scope, name: string): boolean {
    if (repository) this.consulted.add(repository.index);
    return repository?.tracks(prefix + name) ?? false;
  }

  #scopeAt(folder: string): Scope | undefined {
    return this.#scopeOf(this.#realPath(folder));
  }

  /** A folder that is not there is taken to be in the real one above it. */
  #realPath(path: string): string {
    const above = (): string =>
      dirname(path) === path ? path : join(this.#realPath(dirname(path)), basename(path));
    return this.#real.getOrInsertComputed(path, () => this.system.realPath(path) ?? above());
  }

  #scopeOf(folder: string): Scope | undefined {
    return this.#scopes.getOrInsertComputed(folder, () => this.#newScope(folder));
  }

  #newScope(folder: string): Scope | undefined {
    const own = join(folder, ".gitignore");
    const repository = repositoryAt(folder, this.system.caller);
    if (repository) {
      const rules = this.#rulesIn([...repository.excludeFiles, own], folder, repository);
      return { folder, prefix: "", repository, rules, isIgnored: false };
    }
    const outer = dirname(folder) === folder ? undefined : this.#scopeOf(dirname(folder));
    const isIgnored = outer !== undefined && matches(outer, basename(folder), true);
    // A repository that ignores the whole project has no say in it.
    if ((!outer || isIgnored) && folder === this.#realPath(this.home)) {
      const given = this.unlessRepository.flatMap((line) => ruleOf(line, folder, repository) ?? []);
      const rules = [...given, ...this.#rulesIn([...userExcludes(folder), own], folder, repository)];
      return { folder, prefix: "", repository, rules, isIgnored: false };
    }
    if (!outer) return undefined;
    const rules = isIgnored ? [] : [...outer.rules, ...this.#rulesIn([own], folder, outer.repository)];
    return { ...outer, folder, prefix: `${outer.prefix}${basename(folder)}/`, isIgnored, rules };
  }

  #rulesIn(files: readonly string[], base: string, repository: Repository | undefined): Rule[] {
    for (const file of files) this.consulted.add(file);
    return files.flatMap(patternsIn).flatMap((line) => ruleOf(line, base, repository) ?? []);
  }
}

function ruleOf(line: string, base: string, repository: Repository | undefined): Rule | undefined {
  if (line.startsWith("#")) return undefined;
  // With each escape blanked out, what is left is syntax.
  const syntax = line.replace(/\\./gs, "__").replace(/ +$/, "");
  const negated = syntax.startsWith("!");
  const foldersOnly = syntax.endsWith("/");
  const pattern = line.slice(negated ? 1 : 0, syntax.length - (foldersOnly ? 1 : 0));
  // For a shell these would be plain text. For git they match nothing.
  const isBroken = /\\\/?$/.test(syntax) || tokenize(syntax).includes("[") || UNKNOWN_CLASS.test(syntax);
  if (pattern === "" || isBroken) return undefined;
  const glob = pattern
    // A slash between brackets ends no name, and matches nothing.
    .replace(/\\.|\[[^\]]*\]/g, (token) => token[0] === "[" ? token.replaceAll("/", "\0") : token)
    .replace(/(?<=^|\/)\*{3,}(?=\/|$)/g, "**")
    // `dir/**` is what is in the folder, and not the folder.
    .replace(/\/\*\*$/, "/**/*")
    .replace(/^\//, "");
  const steps = stepsOf(asGitSees(glob, repository));
  return { base: pattern.includes("/") ? base : undefined, steps, negated, foldersOnly };
}

/** Git matches bytes, so `?` matches no letter with an accent. Each byte above ASCII becomes a character of no class. */
function asGitSees(text: string, repository: Repository | undefined): string {
  const bytes = text.replace(
    /\P{ASCII}+/gu,
    (run) => String.fromCharCode(...Array.from(new TextEncoder().encode(run), (byte) => 0xe000 + byte)),
  );
  return repository?.ignoresCase ? bytes.toLowerCase() : bytes;
}

function matches({ folder, rules, isIgnored, repository }: Scope, name: string, isFolder: boolean): boolean {
  if (isIgnored) return true;
  const seen = asGitSees(name, repository);
  const rule = rules.findLast(({ base, steps, foldersOnly }) =>
    (isFolder || !foldersOnly) && matchesStep(steps.at(-1), seen) &&
    (base === undefined || matchesPath(steps, asGitSees(relative(base, join(folder, name)), repository)))
  );
  return rule !== undefined && !rule.negated;
}
