/** Which program a stage runs, and in which locale. The engine stands in only for the system's own. */
import type { ProcessStage, Stage } from "../../plan/plan.ts";
import { pathOf } from "../../plan/walk/emulation.ts";
import { hasLocale } from "../../process/linux/locale.ts";
import { optionalEnv } from "../../system/access.ts";
import { basename } from "../../system/paths.ts";
import { HOST, isSystemProgram } from "../../system/platform.ts";
import { REMOVED } from "../../system/streams.ts";
import type { System } from "../../system/system.ts";
import { NotCertain } from "../program.ts";
import type { Command, Locale } from "./reading.ts";

/** The variables that change what these programs do. */
const SETTINGS = ["POSIXLY_CORRECT", "GREP", "GREP_OPTIONS", "GZIP", "LOCPATH"];
const CATEGORIES =
  "CTYPE COLLATE NUMERIC TIME MONETARY MESSAGES PAPER NAME ADDRESS TELEPHONE MEASUREMENT IDENTIFICATION";
/** Small scripts, and what each runs. Some systems have made the first two print a warning. */
const SCRIPTS: Readonly<Record<string, readonly string[]>> = {
  egrep: ["grep", "-E"],
  fgrep: ["grep", "-F"],
  gunzip: ["gzip", "-d"],
  zcat: ["gzip", "-cd"],
  zgrep: ["grep"],
};
/** GNU's zgrep gives grep each file through this. */
const ZGREP_SOURCE = 'gzip -cdfq -- "$i"';

/**
 * In a collating locale different bytes can sort as equal: in glibc's en_US.UTF-8, all invalid bytes and unlisted
 * characters do, and so do `й` and `и` with a breve. GNU sort leaves such lines in the order of its input, which a
 * table of counts forgets. These are equal to no others: common punctuation, and precomposed Latin, Greek,
 * Cyrillic, Hebrew, Arabic, kana and Han. Each two characters are the ends of a range.
 */
export const SORTABLE = Array.from(
  "\xa0\xac\xae\xb4\xb6ľŁžƠơƯưȘț\u0386\u0386\u0388\u038a\u038c\u038c\u038e\u03a1\u03a3\u03ce\u0400\u045f\u0490\u0491" +
    "\u05d0\u05ea\u0621\u063a\u0641\u064aẠỹ–—‘„••……€€\u3001\u3002\u3041\u3096\u30a1\u30fa\u30fc\u30fc\u4e00\u9fa5",
  (character) => character.charCodeAt(0),
);

function variableOf({ env, ambient }: ProcessStage, name: string): string | undefined {
  const value = env.get(name) ?? ambient.get(name) ?? optionalEnv(name);
  return value === REMOVED ? undefined : value;
}

export function nameOf(stage: Stage | undefined): string {
  return stage?.kind === "process" && typeof stage.argv[0] === "string" ? stage.argv[0] : "";
}

/** The programs of one pipeline. Planning asks about each several times, and to look one up takes a while. */
export class Programs {
  readonly #commands = new Map<ProcessStage, Command>();
  /** The search path for each folder and `PATH`. */
  readonly #paths = new Map<string, string | undefined>();
  readonly #files = new Map<string, string>();

  constructor(private readonly system: System) {}

  commandOf(stage: ProcessStage): Command {
    return this.#commands.getOrInsertComputed(stage, () => {
      const written = nameOf(stage);
      const setting = SETTINGS.find((each) => variableOf(stage, each) !== undefined);
      if (setting) throw new NotCertain(`${setting} is set`);
      const [name, ...options] = SCRIPTS[written] ?? [written];
      if (name !== written) {
        const script = this.system.readText(this.#find(written, stage)) ?? "";
        const work = written === "zgrep" ? ZGREP_SOURCE : `exec ${name} ${options[0]} "$@"`;
        const isPlain = script.includes(work) && !/^echo/m.test(script);
        if (written === "zgrep") this.#find("gzip", stage);
        if (!isPlain) throw new NotCertain(`${written} may do more than run ${name}`);
      }
      const words = [...options, ...wordsOf(stage)];
      const program = basename(this.#find(name, stage));
      return { name: program, words, locale: localeOf(stage), isGnu: HOST.hasGnuTools };
    });
  }

  #find(name: string, { env, ambient, cwd }: ProcessStage): string {
    const { system } = this;
    const path = this.#paths.getOrInsertComputed(JSON.stringify([cwd, env.get("PATH"), ...ambient]), () => {
      if (system.kind(cwd) !== "folder") throw new NotCertain("it has no folder to run in");
      return pathOf(env, ambient, system);
    });
    return this.#files.getOrInsertComputed(JSON.stringify([name, path, cwd]), () => {
      const found = system.findProgram(name, path, cwd);
      const real = found && system.mayRun(name) ? system.realPath(found) : undefined;
      // Busybox and its like stand in for the programs through a link, and differ in small ways.
      const isSystems = real && [found!, real].every(isSystemProgram) &&
        (basename(real) === name || (name === "awk" && /^[gm]awk$/.test(basename(real))));
      if (!isSystems) throw new NotCertain(`${name} is not known to be the system's`);
      return real;
    });
  }
}

/** A stage's arguments. In a `: exec awk -f` def, the body stands as the program. */
function wordsOf({ argv: [, ...args], scripts }: ProcessStage): string[] {
  const at = args.findIndex((word) => typeof word !== "string");
  const script = args[at];
  const words = typeof script === "object" && args[at - 1] === "-f" && !/^-/.test(String(args[at + 1]))
    ? args.toSpliced(at - 1, 2, scripts.find(({ name }) => name === script.script)!.text)
    : args;
  const isText = (word: unknown): word is string => typeof word === "string" && word.isWellFormed();
  if (!words.every(isText)) throw new NotCertain("its words are not plain text");
  return words;
}

function localeOf(stage: ProcessStage): Locale {
  const [all, language] = [variableOf(stage, "LC_ALL"), variableOf(stage, "LANG")];
  const names = CATEGORIES.split(" ").map((each) =>
    all || variableOf(stage, `LC_${each}`) || language || "C"
  );
  const isC = (name: string): boolean => name === "C" || name === "POSIX";
  // A program that does not find its locale runs in C.
  const installed = [...new Set(names)].filter((name) => !isC(name)).map(hasLocale);
  if (installed.every((each) => each === false)) {
    return { isUtf8: false, order: "code points", sortable: "all" };
  }
  if (!installed.every(Boolean)) throw new NotCertain("the locale may not be installed");
  const [characters, collation, numbers] = names;
  const isUtf8 = /\.utf-?8(@.*)?$/i.test(characters);
  if (!isUtf8 && !(isC(characters) && isC(collation))) {
    throw new NotCertain("the locale is neither C nor UTF-8");
  }
  const isFamiliar = [characters, collation, numbers].every((name) =>
    /^(C|POSIX|en_(US|GB|CA|AU|NZ|IE))(\.|$)/.test(name)
  );
  // These have tables of their own, with fewer characters. Lao's has ties even in ASCII.
  const sortable = /^(lo|th)_/.test(collation) ? "none" : /^(ja|km|ko)_/.test(collation) ? [] : SORTABLE;
  const order = collation.startsWith("en") ? "English" : "code points";
  return {
    isUtf8,
    order: isFamiliar && HOST.hasGnuTools ? order : "unknown",
    sortable: isC(collation) ? "all" : sortable,
  };
}
