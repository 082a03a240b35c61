/** Judging an imported monorepo by `turbo run --dry=json`. */
import assert from "node:assert/strict";
import { join } from "node:path";
import { npmTools } from "../../support/npm_tools.ts";

export const TURBO = join(await npmTools("turbo@2.11.14"), "turbo/bin/turbo");
export const QUIET = { TURBO_TELEMETRY_DISABLED: "1", TURBO_NO_UPDATE_NOTIFIER: "1", DO_NOT_TRACK: "1" };

/** For each task that runs a command, as `folder#name`, all such tasks that come before it. */
export type Order = Record<string, string[]>;

type TurboTask = Record<"taskId" | "directory" | "task" | "command", string> & {
  dependencies: string[];
  with?: string[];
};
type OurTask = Record<"name" | "folder" | "def", string> & { runs: boolean; needs: { name: string }[] };

function orderOf(tasks: { id: string; label: string; runs: boolean; needs: string[] }[]): Order {
  const byId = new Map(tasks.map((task) => [task.id, task]));
  return Object.fromEntries(
    tasks.filter(({ runs }) => runs).map(({ label, needs }) => {
      const before = new Set(needs);
      for (const id of before) for (const other of byId.get(id)!.needs) before.add(other);
      return [
        label,
        [...before].map((id) => byId.get(id)!).filter(({ runs }) => runs).map(({ label }) => label).sort(),
      ];
    }),
  );
}

/** From the output of `turbo run --dry=json`. */
export function turbosOrder(json: string): Order {
  const tasks: TurboTask[] = JSON.parse(json).tasks;
  return orderOf(
    tasks.map((task) => ({
      id: task.taskId,
      label: `${task.directory || "."}#${task.task}`,
      runs: task.command !== "<NONEXISTENT>",
      needs: [...task.dependencies, ...task.with ?? []],
    })),
  );
}

/** From the output of `unliner --graph --json`. */
export function ourOrder(json: string): Order {
  const tasks: OurTask[] = JSON.parse(json).tasks;
  assert.ok(tasks.length > 0);
  return orderOf(tasks.map((task) => ({
    id: task.name,
    label: `${task.folder}#${task.def.replace(/^root:/, "")}`,
    runs: task.runs,
    needs: task.needs.map(({ name }) => name),
  })));
}
