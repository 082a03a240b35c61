/** The three ways to start unliner, which take different paths through its source. */
import assert from "node:assert/strict";
import { quote } from "../../src/syntax/quote.ts";
import { MAIN, type Project } from "../support/project.ts";

export const NARROW = ["--allow-read", "--allow-write", "--allow-env", "--allow-run"];

/** The words that run a task of a project. */
export type Way = (project: Project, task: string) => string[];

export const WAYS: Record<string, Way> = {
  "-A": (project, task) => project.command([task]),
  "narrow flags": (project, task) => project.command([task], NARROW),
  "deno task": (project, task) => {
    writeEntry(project, task, NARROW);
    return ["deno", "task", "--quiet", task];
  },
};

/** An entry like those of `--deno-tasks`, with these flags. */
export function writeEntry(project: Project, task: string, flags: string[]): void {
  const { tasks = {} } = JSON.parse(project.read("deno.json") ?? "{}");
  tasks[task] = `deno run ${flags.join(" ")} ${MAIN} --deno-task ${task}`;
  project.write({ "deno.json": JSON.stringify({ tasks }) });
}

/** The flags that `--permissions` prints for a run. */
export async function printedFlags(project: Project, args: string[], cwd?: string): Promise<string[]> {
  const { stdout, stderr, status } = await project.run(["--permissions", ...args], { cwd });
  assert.equal(status, 0, stderr);
  return stdout.trim().split(" ").filter(Boolean);
}

/** A bash script in which `"$@"` stands for some words. */
export function bash(script: string, words: string[]): string[] {
  return ["bash", "-c", script, "-", ...words];
}

export function shellWords(words: string[]): string {
  return words.map(quote).join(" ");
}
