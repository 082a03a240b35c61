/** Another runner's globs, as words of `: sources`, `: reads` and `: outputs`. */
import { glob } from "../../files/glob.ts";
import { braceWords } from "../../shell/braces.ts";
import { isWithin, resolve } from "../../system/paths.ts";
import type { System } from "../../system/system.ts";
import { quoted, UNSEEN } from "../quoting.ts";
import { spanOf } from "../../syntax/source.ts";

/** The let that holds the root's folder, for members that lie at any depth. */
export const ROOT = "$repo_root";

/** `@(a|b)`, `!(a)` and their like, and the repetitions and flags of Turborepo's globs. */
const EXTENDED = /[?*+@!]\(|<.*>|\(\?/;

export interface Glob {
  readonly pattern: string;
  readonly excludes: boolean;
  readonly fromRoot?: boolean;
}

export function globOf(text: string): Glob {
  const excludes = /^!(?!\()/.test(text);
  const pattern = text.slice(Number(excludes)).replace(/^(\.?\/)+|\/+$/g, "")
    // `**.ts` is meant as `**/*.ts`, and a folder stands for all that is in it.
    .replace(/(?<=^|\/)\*\*(?=[^/*])/g, "**/*").replace(/(?<=[^/*])(\/\*\*(\/\*)?)+$/, "");
  return { pattern: pattern || ".", excludes };
}

function wordOf({ pattern, excludes, fromRoot }: Glob): string {
  // A word that starts with `{` or `:` would open the body, or another modifier.
  const start = fromRoot ? `${ROOT}/` : /^[{:]/.test(pattern) ? "./" : "";
  // Only `**` by itself stays out of the folders that git ignores.
  const whole = /^(\.|\*\*\/\*)$/.test(pattern) ? "**" : pattern;
  return `${excludes ? "!" : ""}${start}${whole.replace(/[^\w@%+=:,./*?{}[\]^-]+/g, quoted)}`;
}

function isSayable({ pattern }: Glob): boolean {
  return !EXTENDED.test(pattern) && !UNSEEN.test(pattern);
}

/** Inputs. What cannot be said is widened: more inputs may cost a run, and fewer would give a wrong result. */
export function inputWords(globs: readonly Glob[]): string[] {
  return globs.flatMap((each) => {
    if (isSayable(each)) return wordOf(each);
    const parts = each.pattern.split("/");
    const plain = parts.slice(0, parts.findIndex((pattern) => /[(<]/.test(pattern) || UNSEEN.test(pattern)));
    return each.excludes ? [] : wordOf({ ...each, pattern: [...plain, "**"].join("/") });
  });
}

/** Outputs, or the reason why they cannot be cached. `dir` is the package's folder, and `home` the root's. */
export function outputWords(globs: readonly Glob[], dir: string, home: string): string[] | string {
  for (const each of globs) {
    const { pattern, excludes, fromRoot } = each;
    if (!isSayable(each)) return `its output \`${pattern}\` has a form that unliner's globs lack`;
    const path = resolve(fromRoot ? home : dir, pattern.replace(/(^|\/)\*\*?(\/\*+)?$/, "") || ".");
    if (!excludes && (isWithin(path, dir) || !isWithin(home, path))) {
      return `its output \`${pattern}\` is its whole folder, or lies outside the project`;
    }
  }
  return globs.some(({ excludes }) => !excludes) ? globs.map(wordOf) : [];
}

/** Whether a glob matches anything today. */
export function matchesAny({ pattern }: Glob, dir: string, system: System): boolean {
  return braceWords(pattern, spanOf(pattern))
    .some((each) => system.kind(resolve(dir, each)) || glob(each, dir, system).length > 0);
}
