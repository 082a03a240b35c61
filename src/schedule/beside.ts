/** Which tasks of a rehearsed run may come to run side by side. Their labels get one width. */
import type { Rehearsal } from "../analysis/rehearse.ts";
import type { Call } from "../plan/bind.ts";
import { needsOf } from "../plan/needs.ts";
import type { Def } from "../plan/program.ts";
import { callsOf } from "../plan/request.ts";
import type { Run } from "../run/executor.ts";
import { hasBody } from "./body.ts";

export interface Beside {
  readonly tasks: readonly Call[];
  readonly services: readonly Call[];
  /** More than `-j` makes them run so. */
  readonly isAskedFor: boolean;
}

export async function tasksBeside(
  { request, settings }: Run,
  rehearsal: Rehearsal | undefined,
): Promise<Beside> {
  const goals = callsOf(request);
  const needs = new Map<Def, Call[]>();
  for (const frame of rehearsal?.frames ?? []) {
    if (!needs.has(frame.owner)) needs.set(frame.owner, []);
    for (const call of await needsOf(frame, rehearsal!.context)) needs.get(frame.owner)!.push(call);
  }
  const spreading = new Set(needs.keys().filter((def) => def.modifiers.has("parallel")));
  const hasParallel = spreading.size > 0;
  for (const def of spreading) for (const call of needs.get(def) ?? []) spreading.add(call.def);

  const isService = ({ def }: Call): boolean => def.modifiers.has("service");
  const tasks = [
    ...goals.filter((call) => isService(call) || (settings.jobs > 1 && goals.length > 1)),
    ...[...needs].flatMap(([def, calls]) =>
      settings.jobs > 1 || spreading.has(def) ? calls : calls.filter(isService)
    ),
  ];
  const services = tasks.filter(isService);
  const isAskedFor = hasParallel || goals.length > 1 || services.length > 0;
  return { tasks: tasks.filter(({ def }) => hasBody(def)), services, isAskedFor };
}
