/** From a command's words to what Windows can start: it knows no `#!` line, and gives a batch file to cmd.exe. */
import { denoProgram, isGranted, readEnv } from "../../system/access.ts";
import { orNothing } from "../../system/errors.ts";
import { candidatesFor, isProgram, mayRead, startOf, WINDOWS_PROGRAM } from "../../system/locate.ts";
import { basename, dirname, hasFolder, join, windowsPaths } from "../../system/paths.ts";
import { REMOVED } from "../../system/streams.ts";
import type { Command } from "../backend.ts";

/** Scripts whose interpreter is a script, as on Linux. */
const MOST_INTERPRETERS = 4;
/** A longer batch file is not looked into. */
const BATCH_BYTES = 64 * 1024;

/** What to give Deno for a command. There are several to try only where a folder may not be read. */
export function* commandsToTry(command: Command): Generator<Command> {
  const [name, ...args] = command.argv;
  const argv = [name, ...args.map((arg) => arg === "/dev/null" ? "NUL" : arg)];
  yield* commandsFor({ ...command, argv, env: variablesOf(command) }, 0);
}

/** Each variable once, whatever its case, and `PATH` in the form that every program knows. */
function variablesOf({ env, cwd }: Command): Command["env"] {
  // To take a variable out, it must be spelled as it is in our own environment.
  const own = Object.values(env).includes(REMOVED) ? Object.keys(Deno.env.toObject()) : [];
  const spellings = new Map(own.map((name) => [name.toUpperCase(), name]));
  const variables = new Map<string, string>();
  for (const [name, value] of Object.entries(env)) {
    const upper = name.toUpperCase();
    if (!spellings.has(upper)) spellings.set(upper, name);
    variables.set(
      spellings.get(upper)!,
      upper === "PATH" && value !== REMOVED ? nativeList(value, cwd) : value,
    );
  }
  return Object.fromEntries(variables);
}

export function nativeList(list: string, cwd: string): string {
  return windowsPaths.splitList(list)
    .map((folder) => windowsPaths.join(cwd, folder).replaceAll("/", "\\"))
    .map((folder) => folder.includes(";") ? `"${folder}"` : folder)
    .join(";");
}

function* commandsFor(command: Command, depth: number): Generator<Command> {
  const { argv: [name], env, cwd } = command;
  if (name === "") return;
  const [given, pathExt] = ["PATH", "PATHEXT"].map((wanted) =>
    Object.entries(env).find(([variable]) => variable.toUpperCase() === wanted)?.[1]
  );
  const path = given === REMOVED || hasFolder(name) ? "" : given ?? readEnv("PATH");
  const hasList = !isGranted({ name: "run" });
  let isHidden = false;
  for (const file of candidatesFor(name, path, cwd, pathExt === REMOVED ? undefined : pathExt)) {
    const verdict = isProgram(file);
    if (verdict) return yield* commandsOf(file, command, depth);
    if (verdict === false) continue;
    // Where a folder may not be read, only to start a program tells whether it is there.
    if (WINDOWS_PROGRAM.test(file) && isGranted({ name: "run", command: file })) {
      yield* commandsOf(file, command, depth, !hasList);
    } else isHidden ||= hasList;
  }
  if (name === "deno" && denoProgram() !== name) return yield* commandsOf(denoProgram(), command, depth);
  if (isHidden && !isGranted({ name: "run", command: name })) {
    throw new Deno.errors.NotCapable(`Requires run access to "${name}", and has none`);
  }
  const isFile = hasFolder(name) && mayRead(join(cwd, name)) &&
    orNothing(() => Deno.statSync(join(cwd, name)));
  if (isFile) throw new Error("it is no program of Windows, and has no `#!` line");
}

/** How to start a file. With `isGuess`, it may not exist. */
function* commandsOf(file: string, command: Command, depth: number, isGuess = false): Generator<Command> {
  const args = command.argv.slice(1);
  const through = (words: readonly string[]): Generator<Command> => {
    if (depth >= MOST_INTERPRETERS) throw new Error("its interpreters are scripts too many times over");
    return commandsFor({ ...command, argv: [...words, ...args] }, depth + 1);
  };
  if (!WINDOWS_PROGRAM.test(file)) {
    const words = interpreterOf(startOf(file, 1024));
    yield* through([...words, file]);
    throw new Error(`its interpreter \`${words[0]}\` is not on PATH`);
  }
  const native = file.replaceAll("/", "\\");
  if (/\.(exe|com)$/i.test(file)) {
    // With these flags cmd.exe drops the outer quotes, and takes the rest as a line of its own syntax.
    if (/\/cmd\.exe$/i.test(file) && args.slice(0, -1).join(" ") === "/d /s /c") {
      return yield { ...command, argv: [native, ...args.slice(0, -1), `"${args.at(-1)}"`], isQuoted: true };
    }
    const library = join(dirname(file), "msys-2.0.dll");
    const isQuoted = mayRead(library)
      ? orNothing(() => Deno.statSync(library)) !== undefined
      : /\/git\/usr\/bin\/[^/]+$/i.test(file);
    return yield { ...command, argv: [native, ...isQuoted ? args.map(quoteForMsys) : args], isQuoted };
  }
  const text = mayRead(file) ? startOf(file, BATCH_BYTES) : undefined;
  const problem = batchProblem(file, args, command.cwd, text);
  if (problem === undefined) return yield { ...command, argv: [native, ...args] };
  if (isGuess && !isThere(native)) return;
  const target = text === undefined ? undefined : shimTarget(text, dirname(file));
  if (target) yield* through(target);
  throw new Error(problem);
}

/** No program can run with a file for its folder, so this starts nothing. Deno finds the program first. */
function isThere(program: string): boolean {
  try {
    new Deno.Command(program, { cwd: program, stdin: "null" }).outputSync();
  } catch (error) {
    return !(error instanceof Deno.errors.NotFound);
  }
  return true;
}

/** The words of a `#!` line. A Unix path means nothing here, so the interpreter is looked for on `PATH`. */
export function interpreterOf(text: string): string[] {
  const [, program, rest] = /^#![ \t]*(\S*)[ \t]*([^\r\n]*)/.exec(text) ?? ["", "", ""];
  const name = program.startsWith("/") ? basename(program) : program;
  if (name !== "env") return rest.trim() === "" ? [name] : [name, rest.trim()];
  const words = rest.replace(/^(-S|--split-string=?)\s*/, "").match(/(?:"[^"]*"|'[^']*'|\S)+/g) ?? [""];
  if (/^-|=/.test(words[0]) || /[\\$]/.test(rest)) {
    throw new Error("on Windows its `#!` line may give `env` only `-S`, a program and plain words");
  }
  return words.map((word) => word.replace(/"([^"]*)"|'([^']*)'/g, "$1$2"));
}

/** The programs of Git for Windows read their command line as a shell would: bare `*`, `{` and `'` are syntax. */
export function quoteForMsys(arg: string): string {
  return `"${arg.replace(/["\\]/g, "\\$&")}"`;
}

/**
 * Why cmd.exe would not give a batch file these arguments as they are. Deno puts each in quotes, which protect
 * all but a few characters for as long as the file, whose `text` this is, leaves the quotes on.
 */
export function batchProblem(
  file: string,
  args: readonly string[],
  cwd: string,
  text: string | undefined,
): string | undefined {
  if (cwd.startsWith("//")) {
    return "a batch file cannot run in a network folder that has no drive letter";
  }
  if (file.includes("%")) return "the `%` in its path would be syntax to cmd.exe";
  const unsafe = text !== undefined && onlyPassesOn(text) ? /[%"\r\n]/ : /[%"\r\n^&|<>!]|\\$/;
  for (const arg of args) {
    const found = unsafe.exec(arg)?.[0];
    if (found === undefined) continue;
    const what = /\s/.test(found) ? "line break" : `\`${found}\``;
    return `it is a batch file, and cmd.exe would change the ${what} in the argument ${JSON.stringify(arg)}`;
  }
}

/** Whether a batch file does nothing with its arguments but end a program's command line with them. */
function onlyPassesOn(text: string): boolean {
  if (text.length >= BATCH_BYTES / 4 || /enabledelayedexpansion|%(~[a-z]*)?[1-9]/i.test(text)) return false;
  return text.split(/\r?\n/).filter((line) => line.includes("%*")).every((line) => {
    const last = line.slice(line.lastIndexOf("&") + 1);
    const before = line.slice(0, line.indexOf("%*"));
    return /^[^|]* %\*\s*$/.test(last) && !before.includes("|", before.lastIndexOf("&")) &&
      before.split('"').length % 2 === 1 &&
      !/(^|[\s@(])(call|set|echo|for|if|cmd|start)\s|\.(cmd|bat)\b/i.test(last);
  });
}

/** The command behind a shim that npm wrote for a package's program, so that cmd.exe can be left out. */
export function shimTarget(text: string, folder: string): string[] | undefined {
  const variables = text.matchAll(/^\s*@?SET "?(\w+)=/gim).map(([, name]) => name);
  if (!variables.every((name) => /^(dp0|_prog|PATHEXT)$/.test(name))) return undefined;
  const program = /^\s*SET "_prog=([\w.-]+)"/m.exec(text)?.[1];
  const [, flags, script] = /"%_prog%" ([\w =.-]*)"%dp0%\\([^"%]+)" %\*\s*$/.exec(text) ?? [];
  if (program === undefined || script === undefined) return undefined;
  return [program, ...flags.split(" ").filter(Boolean), windowsPaths.resolve(folder, script)];
}
