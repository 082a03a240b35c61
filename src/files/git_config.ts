/** Git's settings, from its files and variables. See git-config(1). */
import { optionalEnv } from "../system/access.ts";
import { statOf } from "../system/disk/file_reader.ts";
import { orNothing } from "../system/errors.ts";
import { mayRead } from "../system/locate.ts";
import { dirname, isAbsolute, join, portable } from "../system/paths.ts";
import { matchesPath } from "./glob.ts";

/** Stands for a value that cannot be told, or as a key for settings that may be any. */
export const UNKNOWN = "\0";

/** A key, such as `core.excludesfile`, and its value. Of two with one key, the later holds. */
type Setting = readonly [key: string, value: string];

/** The folders of a repository: that of one working tree, and the one that all its working trees share. */
export interface GitFolders {
  readonly own: string;
  readonly common: string;
}

const MOST_INCLUDES = 10;
const TOKEN =
  /\s+|[#;].*|\[([\w.-]+)(?:[ \t]+"((?:[^"\\\n]|\\.)*)")?\]|([a-z][a-z\d-]*)[ \t]*(?:=((?:[^"\\\n#;]|\\[^]|"(?:[^"\\\n]|\\[^])*")*))?/giy;
const ESCAPES: Readonly<Record<string, string>> = { n: "\n", t: "\t", b: "\b", "\n": "" };

/** What `read` gives; `undefined` if it fails, or the path may not be read. */
export function ifReadable<T>(path: string, read: (path: string) => T): T | undefined {
  // Most are missing, and to ask first spares an exception.
  return mayRead(path) && statOf(path) ? orNothing(() => read(path)) : undefined;
}

export function textAt(path: string): string | undefined {
  const text = ifReadable(
    path,
    (each) => Deno.statSync(each).isFile ? Deno.readTextFileSync(each) : undefined,
  );
  return text?.replace(/^\ufeff/, "").replaceAll("\r\n", "\n");
}

/** The folder of the user's `config` and `ignore`. */
export function userFolder(): string | undefined {
  const home = optionalEnv("HOME");
  const folder = optionalEnv("XDG_CONFIG_HOME") || (home && `${home}/.config`);
  return folder && `${folder}/git`;
}

/** A path of a setting, with `~/` put in. Other people's homes and git's own prefix are unknown. */
export function expandedPath(path: string): string {
  const home = optionalEnv("HOME");
  if (path.startsWith("~/") && home) return home + path.slice(1);
  return /^(~|%\(prefix\))/.test(path) ? UNKNOWN : portable(path);
}

export function isTrue(value: string | undefined): boolean {
  return /^(true|yes|on|[1-9]\d*)$/i.test(value ?? "");
}

export class GitConfig {
  readonly #settings: Setting[] = [];

  constructor(readonly folders: GitFolders | undefined) {
    const [home, user, global] = [optionalEnv("HOME"), userFolder(), optionalEnv("GIT_CONFIG_GLOBAL")];
    const files = [
      !isTrue(optionalEnv("GIT_CONFIG_NOSYSTEM")) && (optionalEnv("GIT_CONFIG_SYSTEM") ?? "/etc/gitconfig"),
      ...global === undefined ? [user && `${user}/config`, home && `${home}/.gitconfig`] : [global],
      folders && `${folders.common}/config`,
    ];
    for (const file of files) if (file) this.#readFile(file, 0);
    if (folders && isTrue(this.get("extensions.worktreeconfig"))) {
      this.#readFile(`${folders.own}/config.worktree`, 0);
    }
    for (let index = 0; index < Math.min(Number(optionalEnv("GIT_CONFIG_COUNT")), 1000); index++) {
      const [key, value] = ["KEY", "VALUE"].map((part) =>
        optionalEnv(`GIT_CONFIG_${part}_${index}`) ?? UNKNOWN
      );
      this.#add([key.replace(/^[^.]*|[^.]*$/g, (name) => name.toLowerCase()), value], "/", 0);
    }
    // `git -c` passes its settings on in this, in a form that is not documented.
    if (/excludesfile|include|ignorecase/i.test(optionalEnv("GIT_CONFIG_PARAMETERS") ?? "")) {
      this.#settings.push([UNKNOWN, UNKNOWN]);
    }
  }

  /** The value of a key in lower case. It is {@link UNKNOWN} if what could not be understood may have set it. */
  get(key: string): string | undefined {
    return this.#settings.findLast(([each]) => each === key || each === UNKNOWN)?.[1];
  }

  /** The same for a key that only the repository's own file sets. */
  getKnown(key: string): string | undefined {
    return this.#settings.findLast(([each]) => each === key)?.[1];
  }

  #readFile(path: string, depth: number): void {
    const isKnown = path !== UNKNOWN && depth <= MOST_INCLUDES && mayRead(path);
    for (const setting of isKnown ? parse(textAt(path) ?? "") : [[UNKNOWN, UNKNOWN] as const]) {
      this.#add(setting, dirname(path), depth);
    }
  }

  #add([key, value]: Setting, folder: string, depth: number): void {
    this.#settings.push([key, value]);
    const [isInclude, condition] = /^include(?:if\.(.*))?\.path$/s.exec(key) ?? [];
    const holds = isInclude !== undefined && (condition === undefined || this.#holds(condition, folder));
    if (holds === false) return;
    const first = this.#settings.length;
    const path = expandedPath(value);
    this.#readFile(path === UNKNOWN ? path : join(folder, path), depth + 1);
    if (holds) return;
    for (const [each] of this.#settings.splice(first)) this.#settings.push([each, UNKNOWN]);
  }

  /** Whether the condition of an `includeIf` holds; `undefined` if that cannot be told. */
  #holds(condition: string, folder: string): boolean | undefined {
    const [, kind, written] = /^(gitdir|gitdir\/i|onbranch):(.*)/s.exec(condition) ?? [];
    if (kind === undefined) return undefined;
    if (!this.folders) return false;
    const { own } = this.folders;
    const pattern = expandedPath(written).replace(/\/$/, "/**/*");
    if (kind === "onbranch") {
      const [, branch] = /^ref: refs\/heads\/(.*)/.exec(textAt(`${own}/HEAD`) ?? "") ?? [];
      // A repository with a reftable keeps its `HEAD` elsewhere.
      return branch === ".invalid" ? undefined : branch !== undefined && matchesPath(pattern, branch);
    }
    if (pattern === UNKNOWN) return undefined;
    const whole = pattern.startsWith("./")
      ? folder + pattern.slice(1)
      : isAbsolute(pattern)
      ? pattern
      : `**/${pattern}`;
    const fold = (text: string): string => kind === "gitdir" ? text : text.toLowerCase();
    return matchesPath(fold(whole), fold(own));
  }
}

function parse(text: string): Setting[] {
  const settings: Setting[] = [];
  let section = "";
  let length = 0;
  for (const [token, name, subsection, key, value = "true"] of text.matchAll(TOKEN)) {
    length += token.length;
    if (name) {
      section = name.toLowerCase() +
        (subsection === undefined ? "" : `.${subsection.replace(/\\(.)/g, "$1")}`);
    }
    if (!key) continue;
    const unquoted = value.trim().replace(/\\([^])|"/g, (_, char = "") => ESCAPES[char] ?? char);
    settings.push([`${section}.${key.toLowerCase()}`, unquoted]);
  }
  return length === text.length ? settings : [[UNKNOWN, UNKNOWN]];
}
