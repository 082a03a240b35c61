/** Asking git which files belong to a project. */
import { temporaryBase } from "./access.ts";

const LIST = ["ls-files", "-z", "--cached", "--others", "--exclude-standard"];

/** The paths in a folder that git does not ignore; `undefined` if git cannot be run. */
export async function projectFiles(cwd: string): Promise<string[] | undefined> {
  const git = async (args: string[]): Promise<string[]> => {
    const { stdout } = await new Deno.Command("git", { args, cwd, stdin: "null", stderr: "null" }).output();
    return new TextDecoder().decode(stdout).split("\0").filter(Boolean);
  };
  try {
    const names = await git(LIST);
    if (names.length > 0) return names;
    // Outside a repository, or in a folder that one ignores, an empty one stands in: .gitignore still counts.
    const empty = Deno.makeTempDirSync({ dir: temporaryBase(), prefix: "unliner-" });
    try {
      await git(["init", "--quiet", "--bare", "--template=", empty]);
      return await git([`--git-dir=${empty}`, "--work-tree=.", ...LIST, "--exclude=node_modules"]);
    } finally {
      Deno.removeSync(empty, { recursive: true });
    }
  } catch {
    return undefined;
  }
}
