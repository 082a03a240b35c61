/**
 * The commands that run inside the runner, since starting a program costs milliseconds and a loop may call
 * these on every turn. Each gives what its namesake in GNU coreutils gives, or else leaves the call to it.
 */
import { HOST } from "../system/platform.ts";
import { type CommandFacts, fileTest, test } from "./conditions.ts";
import { echo, encode, printf } from "./printing.ts";

export { type CommandFacts, fileTest, TWO_INTEGERS } from "./conditions.ts";

export interface CommandResult {
  readonly status: number;
  /** Standard output; bytes if escapes or a precision gave single ones above ASCII. */
  readonly output: string | Uint8Array;
}

type Command = (args: readonly string[], facts: CommandFacts) => CommandResult | undefined;

const TRUE: CommandResult = { status: 0, output: "" };
const FALSE: CommandResult = { status: 1, output: "" };

const COMMANDS: ReadonlyMap<string, Command> = new Map<string, Command>([
  ["true", () => TRUE],
  ["false", () => FALSE],
  ["test", (args, facts) => verdict(test(args, facts))],
  ["[", (args, facts) => args.at(-1) === "]" ? verdict(test(args.slice(0, -1), facts)) : undefined],
  ["echo", (args, facts) => printed(echo(args, facts))],
  ["printf", (args, facts) => printed(printf(args, facts))],
  ["pwd", (args, facts) => printed(pwd(args, facts))],
]);

/** What the commands in supplied/ do to files. They stand in for programs that Windows lacks, as do those above. */
const SUPPLIED_ACCESS: ReadonlyMap<string, "none" | "read" | "write"> = new Map([
  ...["sleep", "true", "false", "echo", "printf", "pwd"].map((name) => [name, "none"] as const),
  ...["awk", "cat", "grep", "head", "tail", "uniq", "wc", "test", "["].map((name) => [name, "read"] as const),
  ...["cp", "mkdir", "mv", "rm", "sort", "tee", "touch"].map((name) => [name, "write"] as const),
]);

/** What the runner's stand-in for a program may do to files; `undefined` if it has none on this system. */
export function suppliedAccess(name: string): "none" | "read" | "write" | undefined {
  return HOST.lacksUnixCommands ? SUPPLIED_ACCESS.get(name) : undefined;
}

/** Whether {@link emulate} knows a command of this name. */
export function isEmulated(name: string): boolean {
  return COMMANDS.has(name);
}

/**
 * Runs a command without a process. `undefined` means that the real program must run: for all that is
 * unknown or uncertain here, and for every error and warning, so that the messages are the program's own.
 */
export function emulate(argv: readonly string[], facts: CommandFacts): CommandResult | undefined {
  const command = COMMANDS.get(argv[0]);
  if (!command || !argv.every(reachesProgram)) return undefined;
  return command(argv.slice(1), facts);
}

/**
 * The words with which a system's program does what the runner's own command would, for where only a process can
 * stand. Alone, `--help` and `--version` make GNU's programs print a banner, and the `echo` of macOS knows only `-n`.
 */
export function portableWords(argv: readonly string[], result: CommandResult | undefined): readonly string[] {
  const [name, first] = argv;
  if (name === "echo" && result) {
    const { output } = result;
    if (typeof output === "string" && !/\0|^-[neE]+$|\\c$/.test(output)) return [name, "-n", output];
    const bytes = typeof output === "string" ? new TextEncoder().encode(output) : output;
    const octal = Array.from(bytes, (byte) => `\\${byte.toString(8).padStart(3, "0")}`).join("");
    return HOST.hasGnuEcho ? argv : ["printf", octal];
  }
  if (argv.length !== 2 || (first !== "--help" && first !== "--version")) return argv;
  if (name === "true" || name === "false") return [name];
  // `[` then misses its `]`, and `pwd` refuses the option, as bash's own do.
  if (name === "printf" || name === "[") return [name, "--", first];
  return name === "pwd" ? [name, `${first}?`] : argv;
}

/** Whether a program would get this word as it is. */
function reachesProgram(word: string): boolean {
  return !word.includes("\0") && word.isWellFormed();
}

function verdict(value: boolean | undefined): CommandResult | undefined {
  if (value === undefined) return undefined;
  return value ? TRUE : FALSE;
}

function printed(text: string | undefined): CommandResult | undefined {
  return text === undefined ? undefined : { status: 0, output: encode(text) };
}

/** Unlike a shell's, GNU's `pwd` resolves links unless its last option is `-L`. */
function pwd(args: readonly string[], facts: CommandFacts): string | undefined {
  if (!args.every((arg) => /^-[LP]+$/.test(arg))) return undefined;
  if (args.length === 0 && facts.env("POSIXLY_CORRECT") !== undefined) return undefined;
  if (facts.isWindows) return `${args.at(-1)?.endsWith("P") && facts.realPath(facts.cwd) || facts.cwd}\n`;
  let path = args.at(-1)?.endsWith("L") ? facts.env("PWD") : undefined;
  // `$PWD` counts only if it is absolute, has no `.` or `..`, and names the current folder.
  const isPlain = path?.startsWith("/") && !/\/\.\.?(\/|$)/.test(path);
  const isCurrent = isPlain ? fileTest("-ef", [path!, "."], facts) : false;
  if (isCurrent === undefined) return undefined;
  if (!isCurrent) path = facts.realPath(facts.cwd);
  // U+FFFD may stand for bytes of a name that is not UTF-8.
  return path === undefined || path.includes("\ufffd") ? undefined : `${path}\n`;
}
