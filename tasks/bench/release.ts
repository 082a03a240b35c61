/** The last release, against which start-up must not get slower. */
import { ROOT } from "./row.ts";

const COMMIT = "5c32337ddec2846eaf6aa728151c38ac44f6a523";
export const RELEASE = `commit ${COMMIT.slice(0, 7)}`;

/** Puts it into an empty folder, from the repository's history. */
export function checkOutRelease(folder: string): void {
  const shell = `git archive ${COMMIT} | tar xf - -C "$0"`;
  const { success } = new Deno.Command("bash", { args: ["-o", "pipefail", "-c", shell, folder], cwd: ROOT })
    .outputSync();
  if (!success) throw new Error(`this clone lacks ${RELEASE}`);
}
