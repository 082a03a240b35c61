/** Which files have changed on this branch, as git tells. */
import { outputOf } from "../process/helper.ts";
import { resolve } from "../system/paths.ts";
import type { System } from "../system/system.ts";
import { orNothing } from "../system/errors.ts";

/** The absolute paths, or why git cannot tell them. */
export type Changes = { readonly paths: readonly string[] } | { readonly problem: string };

const MAIN_BRANCHES = ["main", "master", "origin/HEAD", "origin/main", "origin/master"];

/**
 * The files that differ from the common ancestor of `HEAD` and `ref`, with those that are not committed or not
 * yet tracked. An empty `ref` is the main branch. On GitHub Actions it is the target of the pull request, or for a
 * push to the main branch the commit before it.
 */
export async function changesSince(ref: string, dir: string, system: System): Promise<Changes> {
  const git = async (...args: string[]): Promise<string | undefined> => {
    const { success, stdout } = await outputOf("git", args, dir);
    return success ? stdout : undefined;
  };
  if (!system.hasProgram("git", system.env("PATH", true))) return { problem: "git is not installed" };
  const [isShallow, up] = (await git("rev-parse", "--is-shallow-repository", "--show-cdup"))?.split("\n") ??
    [];
  if (isShallow === undefined) return { problem: "git finds no repository here" };
  const target = system.env("GITHUB_BASE_REF", true);
  const given = ref || commitBeforePush(system);
  const refs = given ? [given] : target ? [`origin/${target}`, target] : MAIN_BRANCHES;
  let base: string | undefined;
  for (const each of refs) base ??= (await git("merge-base", "--end-of-options", each, "HEAD"))?.trim();
  const clone = isShallow === "true" ? " in this shallow clone" : "";
  if (!base) return { problem: `git finds no common ancestor with \`${refs[0]}\`${clone}` };
  // CI often fetches the one commit that was pushed to the main branch, which would never differ from itself.
  if (clone && !given && base === (await git("rev-parse", "HEAD"))?.trim()) {
    return { problem: `there is no earlier commit to compare with${clone}` };
  }
  const lists = await Promise.all([
    git("diff", "-z", "--name-only", "--no-renames", "--no-relative", "--ignore-submodules=none", base, "--"),
    git("ls-files", "-z", "--others", "--exclude-standard", "--full-name", ":/"),
  ]);
  if (lists.includes(undefined)) return { problem: "git cannot list the changes" };
  const top = resolve(dir, up || ".");
  return {
    paths: lists.flatMap((list) => list!.split("\0")).filter(Boolean).map((path) => resolve(top, path)),
  };
}

/** The main branch never differs from itself, so without this a push to it would test nothing. */
function commitBeforePush(system: System): string | undefined {
  const path = system.env("GITHUB_EVENT_NAME", true) === "push" && system.env("GITHUB_EVENT_PATH", true);
  const { before, ref, repository } = Object(path && orNothing(() => JSON.parse(system.readText(path)!)));
  const branch = ref?.replace("refs/heads/", "") ?? "main";
  const isMain = [repository?.default_branch, ...MAIN_BRANCHES].includes(branch);
  return isMain && typeof before === "string" ? before : undefined;
}
