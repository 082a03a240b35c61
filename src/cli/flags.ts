/** Reading the command line, up to the name of the task. */
import { type Flag, type FlagName, FLAGS } from "../plan/flags.ts";
import { OUTPUT_MODES, type RunSettings } from "../plan/request.ts";
import { typographic } from "../syntax/scanner.ts";
import { didYouMean, Fault } from "../syntax/source.ts";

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
    if (!flag) throw unknownFlag(typed);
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
  return { flags, filters, mode: modeOf(flags), overrides, name, args };
}

function unknownFlag(typed: string): Fault {
  const names = FLAGS.flatMap(({ name, help }: Flag) => help ? name : []);
  const hint = didYouMean(typed.replace(/^-+/, ""), names, "--") ??
    "a task's options go after its name; `unliner --help` lists the runner's flags";
  return new Fault(`unknown flag \`${typed}\``, undefined, { hint });
}

/** What the flags ask for in place of a run. It refuses bad values, and flags that do not go together. */
function modeOf(flags: CommandLine["flags"]): FlagName | undefined {
  const serving = [...flags.keys()].map((each) => WORKS_ON_FILES.get(each));
  const modes = FLAGS.filter(({ mode }: Flag) => mode).map(({ name }) => name)
    .filter((name) => flags.has(name) && !serving.includes(name));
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
  return mode;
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
