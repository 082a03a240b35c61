/** What a cached def has read or written in its project without declaring it. */
import { MANIFESTS, rootNamespace, sharedSources } from "../analysis/cache/cached_files.ts";
import { Cache } from "../cache/cache.ts";
import { type Subject, subjectOf } from "../cache/subject.ts";
import { contains } from "../files/file_set.ts";
import type { TaskNode } from "../graph/graph.ts";
import type { Def } from "../plan/program.ts";
import type { AuditFinding } from "../plan/request.ts";
import type { Job } from "../run/step.ts";
import { quote } from "../syntax/quote.ts";
import { reachable } from "../syntax/reachable.ts";
import { statOf } from "../system/disk/file_reader.ts";
import { basename, dirname, isWithin, join, relative } from "../system/paths.ts";
import { Declarations } from "./declarations.ts";
import { globWord, isBeside, shortened, someOf } from "./report.ts";
import { isChanged, isLink, type Usage } from "./usage.ts";

/** Installed packages, which the lock file stands for, and what git, Python and the runner keep for themselves. */
const LEFT_OUT =
  /(^|\/)(node_modules|site-packages|\.venv|\.yarn|\.pnp\.[\w.]+|__pycache__|\.git|\.unliner)(\/|$)/;

export async function auditCached(job: Job, usage: Usage): Promise<AuditFinding[]> {
  const audit = new CachedAudit(job, await subjectOf(job, job.executor.run.shared(Cache)), usage);
  const written = audit.written();
  const records = audit.recordsOfTsc();
  return [
    ...await audit.undeclaredInputs(new Set([...written, ...records.keys()])),
    ...audit.undeclaredOutputs(written),
    ...records.values(),
  ];
}

class CachedAudit {
  readonly #declarations: Declarations;
  /** Both are real paths, as are those of the usage. */
  readonly #root: string;
  readonly #cwd: string;

  constructor(readonly job: Job, readonly subject: Subject, readonly usage: Usage) {
    this.#declarations = job.executor.run.shared(Declarations);
    this.#root = this.#declarations.realPath(subject.root);
    this.#cwd = this.#declarations.realPath(job.frame.cwd);
  }

  /** The files that are not as the def found them. What it both made and removed is not among them. */
  written(): string[] {
    const files = new Set<string>();
    for (const [path, touched] of this.usage.paths) {
      if (!isChanged(touched) || !this.#counts(path)) continue;
      const now = statOf(path);
      const isThere = isLink(path) || now?.isFile;
      const isWritten = isThere
        ? !now || now.text !== touched.before?.text
        : touched.before?.isFile && !this.usage.hasMade(path);
      if (isWritten) files.add(path);
      if (!isThere && touched.uses.has("replace")) {
        for (const file of this.#filesIn(path)) files.add(file);
      }
    }
    return [...files];
  }

  /** Where tsc has a record that is no output, that was not removed, and so tsc may have written nothing. */
  recordsOfTsc(): Map<string, AuditFinding> {
    const paths = [...this.usage.paths].filter(([path, { before, uses }]) =>
      before && uses.has("read") && path.endsWith(".tsbuildinfo") && isWithin(this.#cwd, path) &&
      this.#counts(path) && !this.#isOutput(path)
    );
    const text = "by which tsc skips what it wrote before: remove it, and audit again to find the outputs";
    return new Map(paths.map(([path]) => [path, { text: `reads ${this.#some([path])}, ${text}` }]));
  }

  undeclaredOutputs(written: readonly string[]): AuditFinding[] {
    const paths = written.filter((path) => !this.#isOutput(path)).sort();
    if (paths.length === 0) return [];
    const all = new Set(written);
    const ignores = this.job.executor.run.shared(Cache).disk.ignores(this.subject.root);
    const verdicts = new Map<string, boolean>();
    /** Old outputs are removed, so a folder is named only if it holds nothing that a person keeps. */
    const isGenerated = (folder: string): boolean =>
      verdicts.getOrInsertComputed(folder, () =>
        isBeside(this.#cwd)(folder) &&
        (ignores.ignores(folder, true) || this.#filesIn(folder).every((file) => all.has(file))));
    const top = (path: string): string => isGenerated(dirname(path)) ? top(dirname(path)) : path;
    const line = this.#line("outputs", [...new Set(paths.map(top))]);
    return [{ text: `writes ${this.#some(paths)}`, line }];
  }

  async undeclaredInputs(written: ReadonlySet<string>): Promise<AuditFinding[]> {
    const { subject, usage, job: { frame } } = this;
    const sources = this.#declarations.filesOf([...subject.sources, ...sharedSources(frame)], subject.root);
    const counted = reachable(subject.needs, (node) => isSealed(node) ? [] : node.needs);
    const needed = new Set([...reachable(subject.needs, (node) => node.needs)].map(({ def }) => def));
    const manifests = this.#manifestsOfAllMembers();
    // An interpreter is told that its script is the Unlinerfile, for the sake of its messages.
    for (const { language, file } of subject.call.defs) {
      if (language) sources.add(this.#declarations.realPath(file.path));
    }
    /** The paths for each line to paste, by what is wrong with them. */
    const groups = new Map<string, { paths: string[]; need?: string }>();
    for (const [path, { before }] of [...usage.paths].sort(([a], [b]) => a < b ? -1 : 1)) {
      if (before?.isFile === false || !this.#counts(path) || sources.has(path) || manifests.has(path)) {
        continue;
      }
      if (written.has(path) || usage.hasMade(path) || this.#isOutput(path)) continue;
      if (before && await this.#isOfNeed(path, counted)) continue;
      const makers = await this.#declarations.makersOf(path, subject.root);
      const maker = makers.find((def) => !needed.has(def) && !subject.call.defs.has(def));
      // Programs try many paths. One that is missing matters only if another def would have made it.
      if (!before && (!maker || makers.some((def) => needed.has(def)))) continue;
      const sealed = await this.#sealedAbove(path, counted);
      if (sealed && this.#isHarmless(path)) continue;
      const other = sealed ? undefined : maker ?? this.#namesakeFor(path, needed);
      const why = sealed
        ? `, which \`: sealed\` on ${sealed.def.name} keeps out of the key`
        : other
        ? `, of ${other.name}, which it does not need`
        : "";
      groups.getOrInsertComputed(why, () => ({ paths: [], need: other && this.#nameOf(other) })).paths.push(
        path,
      );
    }
    const exists = (path: string): boolean => usage.paths.get(path)!.before !== undefined;
    const verbOf = (paths: string[]): string =>
      paths.some(exists) ? `reads ${this.#some(paths.filter(exists))}` : `looks for ${this.#some(paths)}`;
    return [...groups].map(([why, { paths, need }]) => ({
      text: verbOf(paths) + why,
      line: need ? `: needs ${need}` : this.#line("reads", shortened(paths, isBeside(this.#cwd))),
    }));
  }

  #counts(path: string): boolean {
    return isWithin(this.#root, path) && !LEFT_OUT.test(path.slice(this.#root.length));
  }

  #isOutput(path: string): boolean {
    const { root, outputs, buildInfo } = this.subject;
    const written = join(root, relative(this.#root, path));
    return [...outputs, ...buildInfo].some((set) => contains(set, written));
  }

  async #isOfNeed(path: string, counted: Iterable<TaskNode>): Promise<boolean> {
    for (const node of counted) {
      const { outputs, sources } = await this.#declarations.filesOfNeed(node);
      if (outputs.has(path) || (sources.has(path) && !isSealed(node))) return true;
    }
    return false;
  }

  /** The sealed need without whose promise a file would count. */
  async #sealedAbove(path: string, counted: Iterable<TaskNode>): Promise<TaskNode | undefined> {
    for (const sealed of [...counted].filter(isSealed)) {
      for (const node of reachable([sealed], ({ needs }) => needs)) {
        const { outputs, sources } = await this.#declarations.filesOfNeed(node);
        const isOwn = node === sealed && isWithin(this.#declarations.realPath(node.frame!.cwd), path);
        if (outputs.has(path) || (sources.has(path) && (isOwn || !isWithin(dirname(path), this.#cwd)))) {
          return sealed;
        }
      }
    }
  }

  /** No program finds a package's outputs without its settings, and tsc asks whether its sources are there. */
  #isHarmless(path: string): boolean {
    const { uses } = this.usage.paths.get(path)!;
    return !uses.has("read") || MANIFESTS.has(basename(path)) ||
      /^tsconfig.*\.(json|tsbuildinfo)$/.test(basename(path));
  }

  /** A package manager, or Deno, reads the manifest of every member only to learn which there are. */
  #manifestsOfAllMembers(): Set<string> {
    const members = rootNamespace(this.job.frame.owner).workspace?.members ?? [];
    const read = members.map(({ dir }) =>
      [...MANIFESTS].map((name) => join(this.#declarations.realPath(dir), name)).filter((path) =>
        this.usage.paths.has(path)
      )
    );
    return new Set(read.every(({ length }) => length > 0) ? read.flat() : []);
  }

  /** For a file of another member that is used unbuilt: that member's def of the same name, whose sources would count. */
  #namesakeFor(path: string, needed: ReadonlySet<Def>): Def | undefined {
    const { owner } = this.job.frame;
    const { workspace, defs } = rootNamespace(owner);
    const member = workspace?.members.findLast(({ dir }) => isWithin(this.#declarations.realPath(dir), path));
    const def = member &&
      defs.values().find(({ file, node }) =>
        file.namespace.member === member && node.name.text === owner.node.name.text
      );
    const wouldCount = def && def !== owner && !needed.has(def) &&
      !["sealed", "sources"].some((name) => def.modifiers.has(name));
    return wouldCount ? def : undefined;
  }

  /** How the audited def would name a need; `undefined` if it cannot, or if that would close a circle. */
  #nameOf(need: Def): string | undefined {
    const { namespace } = this.job.frame.owner.file;
    const [own, other] = [namespace.member, need.file.namespace.member];
    if (own && other && own !== other) {
      if (own.dependencies.includes(other)) {
        return quote(`^${need.node.name.text}`).replace(/^'(\^[\w:.-]+)'$/, "$1");
      }
      if (reachable([other], ({ dependencies }) => dependencies).has(own)) return undefined;
    }
    const name = [need.node.name.text, need.name].find((each) => namespace.defs.get(each) === need) ??
      namespace.defs.entries().find(([, def]) => def === need)?.[0];
    return name && quote(name);
  }

  #filesIn(folder: string): string[] {
    return this.job.executor.system.entries(folder).flatMap(({ name, isDirectory }) =>
      isDirectory ? this.#filesIn(join(folder, name)) : join(folder, name)
    );
  }

  #some(paths: readonly string[]): string {
    return someOf(paths.map((path) => relative(this.#cwd, path)));
  }

  #line(modifier: string, paths: readonly string[]): string {
    return `: ${modifier} ${paths.map((path) => globWord(relative(this.#cwd, path))).join(" ")}`;
  }
}

function isSealed({ def }: TaskNode): boolean {
  return def.modifiers.has("sealed");
}
