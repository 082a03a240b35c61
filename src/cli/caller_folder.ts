/** What is said when the caller's folder matters to a task, and is not the one that it runs in. */
import { rehearse, usesCaller } from "../analysis/preflight.ts";
import { optionWords } from "../getopt/spec.ts";
import { callsOf, type TaskRequest } from "../plan/request.ts";
import { describe, type Paint } from "../syntax/diagnostic.ts";
import { Fault, isUnknown } from "../syntax/source.ts";
import { isAbsolute, join, relative } from "../system/paths.ts";
import { print } from "../system/streams.ts";
import { isFileIn } from "./target.ts";

/** Arguments that are looked at. A glob of the caller's shell may give many thousands, all alike. */
const MOST_ARGUMENTS = 20;

/** A def that works in the caller's folder must not work in another. */
export async function refuseIfItUsesCaller(request: TaskRequest): Promise<void> {
  const user = (await rehearse(request)).frames.map(({ owner }) => owner).find(usesCaller);
  if (!user) return;
  const message =
    `\`${user.name}\` needs the caller's folder, which \`deno task\` does not tell inside another task`;
  const hint =
    "call unliner itself there, or on Linux run `unliner --deno-tasks` again, which allows `readlink`";
  throw new Fault(message, user.node.name.span, { hint });
}

/** Warns of an argument that names a file for the caller, and no file or another one for the task. */
export async function warnOfCallersFile(request: TaskRequest, paint: Paint): Promise<void> {
  const { system } = request;
  const isCallers = (word: string): boolean => !isAbsolute(word) && isFileIn(system.caller, word);
  const typed = callsOf(request).flatMap(({ args }) => args.slice(0, MOST_ARGUMENTS));
  if (!typed.some((word) => isCallers(word.replace(/^--[^=]+=/, "")))) return;
  const { frames } = await rehearse(request);
  if (frames.some(({ owner }) => usesCaller(owner))) return;
  for (const { owner, caller, cwd, args, options } of frames) {
    if (caller || isUnknown(cwd) || cwd === system.caller) continue;
    const given = [...args.slice(0, MOST_ARGUMENTS), ...[...options.values()].flatMap(optionWords)]
      .filter((word) => typed.some((each) => each === word || each.endsWith(`=${word}`)));
    const word = given.find((each) =>
      isCallers(each) && system.realPath(join(cwd, each)) !== system.realPath(join(system.caller, each))
    );
    if (word === undefined) continue;
    const there = isFileIn(cwd, word) ? "another file" : "no file";
    const folder = relative(system.caller, cwd);
    const message = `\`${owner.name}\` runs in ${folder}/, where \`${word}\` is ${there}`;
    const hint = "add `: here` to the def to run it in your folder, or give an absolute path";
    return void print(2, `${describe(new Fault(message, undefined, { hint }), paint, "warning")}\n`);
  }
}
