/** The ways to start a task: with every permission, with narrow flags, and through `deno task`. */
import assert from "node:assert/strict";
import { chmodSync, mkdirSync, rmSync, symlinkSync } from "node:fs";
import { dirname } from "node:path";
import type { Project } from "../support/project.ts";

export const WAYS = ["-A", "printed flags", "the flags of 0.1", "deno task"] as const;
export type Way = typeof WAYS[number];

/** The words that run a task. For the flags of 0.1, its bodies may only start `sh`. */
export async function commandFor(project: Project, way: Way, task: string): Promise<string[]> {
  if (way === "-A") return project.command([task]);
  if (way === "the flags of 0.1") {
    const { dir } = project;
    return project.command([task], [
      `--allow-read=${dir}`,
      `--allow-write=${dir}/.unliner`,
      "--allow-env",
      "--allow-run=sh",
    ]);
  }
  const { status, stdout, stderr } = await project.run(
    way === "deno task" ? ["--deno-tasks"] : ["--permissions", task],
  );
  assert.equal(status, 0, stderr);
  if (way === "deno task") return [Deno.execPath(), "task", "--quiet", task];
  assert.match(stdout, /^--allow-read=/);
  return project.command([task], stdout.trim().split(" "));
}

/** Makes a link, in place of what is there. */
export function link(project: Project, path: string, target: string): void {
  mkdirSync(dirname(project.path(path)), { recursive: true });
  remove(project, path);
  symlinkSync(target, project.path(path));
}

export function remove(project: Project, path: string): void {
  rmSync(project.path(path), { recursive: true, force: true });
}

export function chmod(project: Project, path: string, mode: number): void {
  chmodSync(project.path(path), mode);
}

export async function git(project: Project, ...args: string[]): Promise<string> {
  const { status, stdout, stderr } = await project.exec(["git", ...args], { env: { HOME: project.base } });
  assert.equal(status, 0, stderr);
  return stdout;
}

/** What a step does, and whether `t` has to run after it. */
export type Step = [name: string, change: () => unknown, runs: boolean];

/** Runs `t` once, and then after each step. */
export async function follow(project: Project, steps: Step[], way: Way = "-A"): Promise<void> {
  const command = await commandFor(project, way, "t");
  for (const [name, change, runs] of [["at first", () => {}, true] as Step, ...steps]) {
    await change();
    const { status, stderr } = await project.exec(command);
    assert.equal(status, 0, `${name}: ${stderr}`);
    assert.equal(!/\bt is up to date/.test(stderr), runs, `${name}: ${stderr}`);
  }
}
