/** `--filter` and `--affected`: which members of the workspace a command line means. */
import { affectedMembers } from "../analysis/affected.ts";
import { printable } from "../syntax/diagnostic.ts";
import { Fault } from "../syntax/source.ts";
import { print } from "../system/streams.ts";
import type { System } from "../system/system.ts";
import { changesSince } from "../workspace/changes.ts";
import { filtered } from "../workspace/filter.ts";
import type { CommandLine } from "./flags.ts";
import type { Target } from "./target.ts";
import { requestOfAll } from "./task_words.ts";

interface Choice {
  readonly filters: string[];
  /** The value of `--affected`, which is empty for the main branch. */
  ref: string | undefined;
}

/** Notes the chosen members in the target's program, and gives the target without the flags after its name. */
export async function selectMembers(given: Target, line: CommandLine, system: System): Promise<Target> {
  const { program } = given;
  const { workspace } = program.root.namespace;
  if (!workspace) {
    const hint = "add the line `workspace` to the Unlinerfile of the workspace's root";
    const flag = line.flags.has("filter") ? "filter" : "affected";
    throw new Fault(`\`--${flag}\` needs a workspace`, undefined, { hint });
  }
  const choice: Choice = { filters: [...line.filters], ref: line.flags.get("affected") };
  const target = { ...given, args: withoutLateFlags(given, choice) };
  const { filters, ref } = choice;
  if (filters.length === 0 && ref === undefined) return target;

  // The flags choose among all members, from whichever folder they are given.
  if (!target.name || program.root.namespace.defs.has(target.name)) program.current = program.root.namespace;
  let selected = filters.length > 0
    ? filtered(workspace, filters, system.caller)
    : new Set(workspace.members);
  const changes = ref === undefined ? undefined : await changesSince(ref, workspace.root.dir, system);
  if (changes && "problem" in changes) {
    print(2, `unliner: warning: ${printable(changes.problem)}, so all members count as affected\n`);
  } else if (changes) {
    const request = target.name === undefined ? undefined : requestOfAll(target, system.caller);
    selected = selected.intersection(await affectedMembers(program, request, changes.paths, system));
    if (selected.size === 0) print(2, "unliner: no member is affected\n");
  }
  Object.assign(workspace, { selected, asksGit: ref !== undefined });
  return target;
}

/** After the name of an `: each` task the two flags are still the runner's, up to a `--`. */
function withoutLateFlags({ program, name, args }: Target, choice: Choice): string[] {
  const isEach = (word: string): boolean => program.current.defs.get(word)?.written !== undefined;
  const kept: string[] = [];
  let at = 0;
  for (; at < args.length && args[at] !== "--"; at++) {
    const [, flag, attached] = /^--(filter|affected)(?:=(.*))?$/s.exec(args[at]) ?? [];
    if (!flag || ![name!, ...kept].some(isEach)) kept.push(args[at]);
    else if (flag === "affected") choice.ref = attached ?? "";
    else if (attached !== undefined || ++at < args.length) choice.filters.push(attached ?? args[at]);
    else throw new Fault("`--filter` needs a value: --filter PATTERN");
  }
  return [...kept, ...args.slice(at)];
}
