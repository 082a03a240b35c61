/** The runner's own flags. They stand before the task's name; what follows that belongs to the def. */
import { OUTPUT_MODES, type RunSettings } from "../plan/request.ts";
import { typographic } from "../syntax/scanner.ts";
import { didYouMean, Fault } from "../syntax/source.ts";

export interface Flag {
  readonly name: string;
  readonly short?: string;
  /** What its value is called, if it takes one. */
  readonly value?: string;
  /** The same for a value that may be left out, and so must follow a `=`. */
  readonly optional?: string;
  /** It does something in place of running the task, so only one such may be given. */
  readonly mode?: boolean;
  /** Absent for one that is left out of the help. */
  readonly help?: string;
}

export const FLAGS = [
  { name: "file", short: "f", value: "FILE", help: "use FILE as the Unlinerfile" },
  { name: "list", short: "l", mode: true, help: "list the tasks" },
  { name: "json", help: "with --list, --graph or --trace: print JSON" },
  { name: "graph", mode: true, help: "print what TASK needs, or every task, as a tree" },
  { name: "show", mode: true, help: "print the source of TASK" },
  { name: "choose", help: "pick a task from a menu" },
  { name: "check", mode: true, help: "report every fault that can be found without running" },
  { name: "dry-run", short: "n", mode: true, help: "print the pipelines, quoted for bash, and run nothing" },
  { name: "verbose", short: "v", help: "print each pipeline before it runs" },
  { name: "trace", help: "report what each stage of each pipeline gave, and its time" },
  { name: "no-optimize", help: "run pipelines as written" },
  { name: "no-sandbox", help: "run defs that have `: sandbox` without one" },
  { name: "jobs", short: "j", value: "N", help: "run up to N needs at a time; auto is one for each core" },
  { name: "output", value: "MODE", help: "show the tasks' output with labels, grouped, or only errors" },
  { name: "report", value: "FILE", help: "write how each task went to FILE, as JSON" },
  { name: "filter", value: "PATTERN", help: "only these members of the workspace; may be repeated" },
  { name: "affected", optional: "REF", help: "only the members that a change since REF touches" },
  { name: "keep-going", short: "k", help: "after a failure, run all that does not need it" },
  { name: "force", help: "run tasks even if they are fresh or cached" },
  { name: "cache", value: "MODE", help: "off: use no cache; read: store nothing; local: use no server" },
  { name: "audit", help: "run cached and sandboxed defs, and print what they have not declared" },
  { name: "watch", short: "w", mode: true, help: "run again whenever the sources change" },
  { name: "yes", short: "y", help: "answer yes to every question" },
  { name: "permissions", mode: true, help: "print the narrowest Deno flags for this run" },
  { name: "deno-tasks", mode: true, help: "write a task for each def into deno.json" },
  { name: "fmt", mode: true, help: "lay out the Unlinerfile, or FILEs; with --check, only name them" },
  { name: "lsp", mode: true, help: "be the language server of an editor" },
  { name: "import", mode: true, help: "turn deno.json, package.json or a justfile into defs" },
  { name: "save", mode: true, help: "add a one-liner as a def: --save NAME 'ONE-LINER'" },
  { name: "init", mode: true, help: "write a starter Unlinerfile" },
  { name: "completions", value: "SHELL", mode: true, help: "print completions for bash, zsh or fish" },
  { name: "help", short: "h", mode: true, help: "show this help; after TASK, that task's" },
  { name: "version", mode: true, help: "print the version" },
  // Written by --deno-tasks: the caller's folder is INIT_CWD, since `deno task` has left it.
  { name: "deno-task" },
  // Editors add these to `--lsp`, which has no other channel and ends when its input does.
  { name: "stdio" },
  { name: "clientProcessId", value: "N" },
  // Called by the completion scripts, with the words typed so far.
  { name: "complete", mode: true },
] as const satisfies readonly Flag[];

export type FlagName = typeof FLAGS[number]["name"];

/** The modes whose words name no task, each with the flag that makes it write nothing and is then no mode. */
const WORKS_ON_FILES: ReadonlyMap<string, string> = new Map([
  ["fmt", "check"],
  ["import", "dry-run"],
  ["save", "dry-run"],
]);

export interface CommandLine {
  /** The flags given. One that takes no value has an empty one. */
  readonly flags: ReadonlyMap<FlagName, string>;
  /** The value of each `--filter`. */
  readonly filters: readonly string[];
  readonly mode: FlagName | undefined;
  /** The `NAME=value` words before the task. */
  readonly overrides: readonly string[];
  readonly name: string | undefined;
  readonly args: readonly string[];
}

/** `isFile` tells a script such as `./a=b` or `a=b` from the setting of a variable. */
export function parseCommandLine(argv: readonly string[], isFile: (path: string) => boolean): CommandLine {
  const known: readonly Flag[] = FLAGS;
  const flags = new Map<FlagName, string>();
  const filters: string[] = [];
  let at = 0;
  const take = (flag: Flag | undefined, typed: string, attached: string | undefined): void => {
    if (!flag) {
      const hint = didYouMean(
        typed.replace(/^-+/, ""),
        known.filter((each) => each.help).map((each) => each.name),
        "--",
      );
      throw new Fault(`unknown flag \`${typed}\``, undefined, {
        hint: hint ?? "a task's options go after its name; `unliner --help` lists the runner's flags",
      });
    }
    if (!flag.value && !flag.optional && attached !== undefined) {
      throw new Fault(`\`${typed}\` takes no value`);
    }
    const value = flag.value ? attached ?? argv[at++] : attached ?? "";
    if (value === undefined) throw new Fault(`\`${typed}\` needs a value: ${typed} ${flag.value}`);
    flags.set(flag.name as FlagName, value);
    if (flag.name === "filter") filters.push(value);
  };
  const overrides: string[] = [];
  const isOverride = (word: string): boolean =>
    /^[^\s=/\u2013\u2014-][^\s=/]*=/.test(word) && !flags.keys().some((each) => WORKS_ON_FILES.has(each)) &&
    !isFile(word);
  while (at < argv.length && !flags.has("complete") && (/^-./.test(argv[at]) || isOverride(argv[at]))) {
    const word = argv[at++];
    if (word[0] !== "-") {
      overrides.push(word);
      continue;
    }
    if (word === "--") break;
    const [, long, attached] = /^--([^=]*)(?:=(.*))?$/s.exec(word) ?? [];
    if (long !== undefined) take(known.find(({ name }) => name === long), `--${long}`, attached);
    for (let index = 1; long === undefined && index < word.length; index++) {
      const flag = known.find(({ short }) => short === word[index].replace("?", "h"));
      take(flag, `-${word[index]}`, flag?.value && word.slice(index + 1) || undefined);
      if (flag?.value) break;
    }
  }
  const [name, ...args] = argv.slice(at);
  if (/^[\u2013\u2014]/.test(name) && !flags.has("complete")) throw typographic(name[0]);
  const serving = [...flags.keys()].map((each) => WORKS_ON_FILES.get(each));
  const modes = known.filter(({ name, mode }) =>
    mode && flags.has(name as FlagName) && !serving.includes(name)
  )
    .map((flag) => flag.name as FlagName);
  if (modes.length > 1 && !flags.has("help")) {
    throw new Fault(`\`--${modes[0]}\` and \`--${modes[1]}\` cannot be used together`);
  }
  if ((flags.has("stdio") || flags.has("clientProcessId")) && !flags.has("lsp")) {
    throw new Fault("`--stdio` and `--clientProcessId` go with `--lsp`");
  }
  jobsOf(flags.get("jobs"));
  outputOf(flags.get("output"));
  if (flags.get("report") === "") throw new Fault("`--report` needs the name of a file");
  cacheModeOf(flags.get("cache"));
  const traces = flags.has("trace");
  const mode = flags.has("help") ? "help" : modes[0] ?? (flags.has("json") && !traces ? "list" : undefined);
  const [watcher, other = mode] = (["audit", "trace"] as const).filter((name) => flags.has(name));
  if (watcher && other !== undefined && mode !== "help") {
    throw new Fault(`\`--${watcher}\` and \`--${other}\` cannot be used together`);
  }
  if (flags.has("json") && !traces && mode !== "list" && mode !== "graph" && mode !== "help") {
    throw new Fault("`--json` goes with `--list`, `--graph` or `--trace`");
  }
  return { flags, filters, mode, overrides, name, args };
}

export const CACHE_MODES = ["off", "read", "local"] as const;

/** The value of `--cache`. */
export function cacheModeOf(text: string | undefined): typeof CACHE_MODES[number] | undefined {
  const mode = CACHE_MODES.find((each) => each === text);
  if (mode === text) return mode;
  throw new Fault(`\`--cache\` takes off, read or local, not \`${text}\``);
}

/** The value of `-j`. */
export function jobsOf(text = "1"): number {
  if (text === "auto") return navigator.hardwareConcurrency;
  if (/^[1-9]\d*$/.test(text)) return Number(text);
  throw new Fault(`\`-j\` takes a number of 1 or more or \`auto\`, not \`${text}\``);
}

/** The value of `--output`. */
export function outputOf(text: string | undefined): RunSettings["output"] {
  const mode = OUTPUT_MODES.find((each) => each === text);
  if (mode || text === undefined) return mode;
  throw new Fault(`\`--output\` takes \`labels\`, \`grouped\` or \`errors\`, not \`${text}\``);
}
