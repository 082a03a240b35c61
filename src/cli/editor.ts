/** `--fmt` and `--lsp`. Their code is named by expressions, so that no other run pays for reading it. */
import type * as Files from "../editor/format_files.ts";
import { importFeature, moduleUrl } from "../system/lazy.ts";
import type { File } from "../plan/program.ts";
import { describe, type Paint, printable } from "../syntax/diagnostic.ts";
import { Fault } from "../syntax/source.ts";
import { readBounded } from "../system/files.ts";
import { runAttached } from "../process/helper.ts";
import { join, relative } from "../system/paths.ts";
import { print } from "../system/streams.ts";
import { realSystem } from "../system/system.ts";
import type { CommandLine } from "./flags.ts";
import { requiredTarget } from "./target.ts";

/** The status is 2 if a file has a fault, and else under `--check` 1 if one would change. */
export async function format(
  line: CommandLine,
  words: readonly string[],
  caller: string,
  paint: Paint,
): Promise<number> {
  const { filesOf, formatBytes, formatFile } = await importFeature<typeof Files>(
    "editor/format_files",
    "`--fmt`",
  );
  const checks = line.flags.has("check") || words.includes("--check");
  const names = words.filter((word) => word !== "--check");
  const system = realSystem(caller);
  if (names.length > 0 && line.flags.has("file")) {
    throw new Fault("`--fmt` takes `-f FILE` or a list of files, not both");
  }
  const flag = names.find((name) => /^-./.test(name));
  if (flag) {
    throw new Fault(`\`--fmt\` does not take \`${flag}\``, undefined, {
      hint: `for a file, write \`./${flag}\``,
    });
  }

  if (names.includes("-") || line.flags.get("file") === "-") {
    if (names.length > 1) throw new Fault("`--fmt -` takes no other file");
    const { bytes, changed } = formatBytes("<stdin>", readBounded(Deno.stdin));
    if (!checks) print(1, bytes);
    else if (changed) print(1, "<stdin>\n");
    return checks && changed ? 1 : 0;
  }

  const errors = new Set<string>();
  let files: { path: string; file?: File }[] = names.map((name) => ({
    path: system.locate(join(caller, name)),
  }));
  if (names.length === 0) {
    const target = await requiredTarget({ ...line, name: undefined, args: [] }, caller);
    files = filesOf(target.program, system).map((file) => ({ path: file.path, file }));
    for (const fault of target.program.faults) errors.add(describe(fault, paint));
  }
  let anyChanged = false;
  for (const { path, file } of files) {
    try {
      if (!await formatFile(path, system, !checks, file)) continue;
      anyChanged = true;
      print(1, `${printable(relative(caller, path))}\n`);
    } catch (error) {
      if (!(error instanceof Fault)) throw error;
      errors.add(describe(error, paint));
    }
  }
  for (const error of errors) print(2, `${error}\n`);
  return errors.size > 0 ? 2 : checks && anyChanged ? 1 : 0;
}

/** The server may read, and nothing else: whatever a file holds, it cannot run it. */
export async function serve({ name, flags }: CommandLine): Promise<number> {
  const extra = flags.has("file") ? "-f" : name;
  if (extra !== undefined) {
    throw new Fault(`\`--lsp\` does not take \`${extra}\``, undefined, {
      hint: "the editor names the files",
    });
  }
  return await runAttached(["--allow-read", "--allow-env", moduleUrl("editor/server/main")]);
}
