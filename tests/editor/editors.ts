/** The real editors that some tests drive. */
import { join } from "node:path";
import { ROOT } from "../support/project.ts";

export const VIM_FILES = join(ROOT, "editors/vim");

export function isInstalled(program: string): boolean {
  try {
    return new Deno.Command(program, { args: ["--version"] }).outputSync().success;
  } catch {
    return false;
  }
}
