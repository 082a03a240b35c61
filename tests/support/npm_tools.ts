/** Programs from npm for the tests and the benchmark. They are installed once, into the user's cache folder. */
import assert from "node:assert/strict";
import { existsSync, mkdirSync, renameSync, rmSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";

const HOME = join(Deno.env.get("XDG_CACHE_HOME") ?? join(homedir(), ".cache"), "unliner-tests");

/** Installs some packages together, each as `name@1.2.3`, and gives their `node_modules`. Leave that unchanged. */
export async function npmTools(...packages: string[]): Promise<string> {
  const folder = join(HOME, packages.join("+").replaceAll("/", "-"));
  if (!existsSync(folder)) {
    mkdirSync(HOME, { recursive: true });
    const draft = Deno.makeTempDirSync({ dir: HOME, prefix: "installing-" });
    try {
      const { success, stderr } = await new Deno.Command("npm", {
        args: ["install", "--prefer-offline", "--no-audit", "--no-fund", "--prefix", draft, ...packages],
      }).output();
      assert.ok(success, new TextDecoder().decode(stderr));
      renameSync(draft, folder);
    } catch (error) {
      rmSync(draft, { recursive: true, force: true });
      // Another test file may have installed the same meanwhile.
      if (!existsSync(folder)) throw error;
    }
  }
  return join(folder, "node_modules");
}
