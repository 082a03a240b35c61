/** `--deno-tasks`: an entry in deno.json for each public def. */
import { editTasks, type Entry } from "./edit_tasks.ts";
import { moduleUrl } from "../../system/lazy.ts";
import { denoRootOf } from "../../workspace/members.ts";
import { lenientReader, nearestPackage } from "../../workspace/package.ts";
import { Fault } from "../../syntax/source.ts";
import { readUserFile, rewrite } from "../../system/disk/user_file.ts";
import { orNothing } from "../../system/errors.ts";
import { makeStateFolder, STATE_FOLDER, writeAtomic } from "../../system/files.ts";
import { basename, isWithin, pathOfUrl, relative, resolve } from "../../system/paths.ts";
import { HOST } from "../../system/platform.ts";

export interface DenoTask {
  readonly name: string;
  readonly doc: string;
  /** Deno's permission flags, relative to the folder of the config file. */
  readonly flags: readonly string[];
  /** The words after the module. They include `--deno-task`, which marks the entry as ours. */
  readonly runnerArgs: readonly string[];
}

const PLAIN = String.raw`[\w@%+=:,./^-]`;
const WORDS = `(?: (?:${PLAIN}|'[^']*'|"'")+)*`;
/** A command as {@link entryOf} writes it. One that a user has built more shell around is theirs. */
const OURS = new RegExp(`^deno run${WORDS} --deno-task${WORDS}$`);
const BYTE_ORDER_MARK = "\ufeff";
const LINK = `${STATE_FOLDER}/runner.mjs`;

/** Brings the tasks of the deno.json or deno.jsonc in `dir` up to date, and says what that took. */
export async function writeDenoTasks(dir: string, tasks: readonly DenoTask[]): Promise<string> {
  const found = readConfig(dir);
  if (!found && tasks.length > 0) refuseToHide(dir);
  const { path, isMarked, text } = found ?? { path: resolve(dir, "deno.json"), isMarked: false, text: "" };
  const name = basename(path);
  const module = moduleFor(dir);
  let reply;
  try {
    reply = editTasks({ name, text }, new Map(tasks.map((task) => [task.name, entryOf(task, module)])), OURS);
  } catch (error) {
    if (!(error instanceof Fault)) throw error;
    // The edits keep the file's own line ends, but a message counts lines by LF.
    const start = withNewlines(text.slice(0, error.span!.start)).length;
    const source = { name, text: withNewlines(text) };
    throw new Fault(error.message, { source, start, end: start + 1 }, error);
  }
  if (module === LINK && tasks.length > 0) await writeLink(dir);
  if (reply.text === text && !isMarked) return `${name} is up to date`;
  rewrite({ path, name, before: found?.bytes, after: new TextEncoder().encode(reply.text) });
  const counts = (["added", "changed", "removed"] as const).filter((kind) => reply[kind] > 0)
    .map((kind) => `${reply[kind]} ${reply[kind] === 1 ? "task" : "tasks"} ${kind}`);
  if (isMarked) counts.push("its byte-order mark removed, since Deno refuses one");
  return `${name}: ${counts.join(", ")}`;
}

/** Deno reads only the nearest config, unless its folder is a member of a workspace. */
function refuseToHide(dir: string): void {
  const read = lenientReader({ readText: (path) => orNothing(() => Deno.readTextFileSync(path)) });
  const above = nearestPackage(dir, read);
  if (!above || above.dir === dir || denoRootOf(dir, read)) return;
  const [config, folder] = [relative(dir, above.config), relative(above.dir, dir)];
  const message = `a deno.json here would hide ${config}, with its imports and tasks, from this folder`;
  const hint = `run this in ${relative(dir, above.dir)}, ` +
    `with an Unlinerfile there that includes the one in ${folder}; ` +
    "or make this folder a member of that project's workspace; or, to keep it apart, make an empty deno.json here";
  throw new Fault(message, undefined, { hint });
}

/** The file that Deno would read, without its byte-order mark. */
function readConfig(
  dir: string,
): { path: string; bytes: Uint8Array; isMarked: boolean; text: string } | undefined {
  for (const name of ["deno.json", "deno.jsonc"]) {
    const path = resolve(dir, name);
    const bytes = readUserFile(path, name);
    if (!bytes) continue;
    const text = orNothing(() => new TextDecoder("utf-8", { fatal: true, ignoreBOM: true }).decode(bytes));
    if (text === undefined) throw new Fault(`cannot read ${name}: it is not UTF-8, which Deno needs`);
    const isMarked = text.startsWith(BYTE_ORDER_MARK);
    return { path, bytes, isMarked, text: isMarked ? text.slice(BYTE_ORDER_MARK.length) : text };
  }
}

/** How the entries name this unliner, in words that hold in every clone of the project. */
function moduleFor(dir: string): string {
  const url = new URL(moduleUrl("../mod"));
  if (url.protocol !== "file:") {
    const [, name, version] = /^\/(@[^/]+\/[^/]+)\/(\d[^/]*)\/mod\.ts$/.exec(url.pathname) ?? [];
    return name ? `jsr:${name}@^${version}` : url.href;
  }
  const path = pathOfUrl(url);
  // The real path may lead into a package manager's store, whose names change with each version.
  const installed = /\/(node_modules\/(?:@[^/]+\/)?[^/]+\/mod\.js)$/.exec(url.pathname)?.[1];
  const real = (file: string): string | undefined => orNothing(() => Deno.realPathSync(file));
  if (installed && real(resolve(dir, installed)) === (real(path) ?? path)) return `./${installed}`;
  return isWithin(dir, path) ? `./${relative(dir, path)}` : LINK;
}

/** Where this machine keeps unliner goes into a file that git ignores. */
async function writeLink(dir: string): Promise<void> {
  const statements = [
    `import { main } from ${JSON.stringify(moduleUrl("cli/main"))};`,
    // Deno needs no permission to load a module that a literal names.
    ...HOST.lacksUnixCommands
      ? [`export const supplied = () => import(${JSON.stringify(moduleUrl("run/supplied"))});`]
      : [],
    "Deno.exit(await main(Deno.args));",
  ];
  // Prettier takes no notice of the folder's own .gitignore.
  const text = "// Written by `unliner --deno-tasks`: where this machine keeps unliner.\n" +
    statements.map((statement) => `// prettier-ignore\n${statement}\n`).join("");
  const path = resolve(dir, LINK);
  if (await Deno.readTextFile(path).catch(() => undefined) === text) return;
  makeStateFolder(dir);
  writeAtomic(path, new TextEncoder().encode(text));
}

function entryOf({ doc, flags, runnerArgs }: DenoTask, module: string): Entry {
  const command = ["deno", "run", ...flags, module, ...runnerArgs].map(quoteForTask).join(" ");
  return doc === "" ? { command } : { description: doc, command };
}

/** One word in the shell of `deno task`, which has no `\'`. */
function quoteForTask(word: string): string {
  return new RegExp(`^${PLAIN}+$`).test(word) ? word : `'${word.replaceAll("'", `'"'"'`)}'`;
}

function withNewlines(text: string): string {
  return text.replace(/\r\n?/g, "\n");
}
