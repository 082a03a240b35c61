/** The pages of the manual, and a project in which their commands run. */
import { readdirSync } from "node:fs";
import { dirname, join } from "node:path";
import { quote } from "../../src/syntax/quote.ts";
import { type Project, ROOT } from "./project.ts";

/** By their paths in the repository. */
export const PAGES = [
  "README.md",
  ...readdirSync(join(ROOT, "docs"), { recursive: true, encoding: "utf8" })
    .filter((name) => name.endsWith(".md")).map((name) => `docs/${name}`),
];

export function readPage(page: string): string {
  return Deno.readTextFileSync(join(ROOT, page));
}

/** Gives a project the command `unliner`, and returns the variables under which a shell finds it. */
export function withCommand(project: Project): Record<string, string> {
  project.write({ "../bin/unliner": `#!/bin/sh\nexec ${project.command([]).map(quote).join(" ")} "$@"\n` });
  return { PATH: `${project.base}/bin:${dirname(Deno.execPath())}:${Deno.env.get("PATH")}` };
}

/** The regular expression for some output, in which `…` stands for any text, or alone for any lines. */
export function outputPattern(output: string): string {
  return output.split(/^…\n/m).map((lines) => lines.split("…").map(RegExp.escape).join(".*")).join("(.*\n)*");
}
