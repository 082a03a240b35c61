/** just's functions, as words of Shell. */
import { Untranslatable } from "../draft.ts";
import { type Piece, word, wordOf } from "../quoting.ts";
import { HELPERS } from "./helpers.ts";

/** What a `$name` would mean other than the environment that just was started with. */
export type Meaning = "let" | "export" | undefined;

/** What a function may ask of the place where it is called. */
export interface Site {
  /** A program's name as it must be written there. */
  program(name: string): string;
  /** A value as exactly one argument. */
  word(pieces: readonly Piece[]): string;
  /** The name of the def that is written for one of {@link HELPERS}. */
  helper(name: string): string;
  /** The folder in which just evaluates. */
  workingFolder(): readonly Piece[];
  /** Commands that run in the folder in which just evaluates. */
  capture(commands: string): Piece[];
  /** The words that start just's shell on a command. */
  readonly shell: string;
  meaningOf(name: string): Meaning;
  /** Whether `--check` would take a variable that nothing sets for a slip. */
  looksMistyped(name: string): boolean;
  /** Values that only the justfile itself knows. */
  readonly known: ReadonlyMap<string, readonly Piece[]>;
}

/** A pattern that is valid, and that Rust and JavaScript read alike. */
export function isCommonRegex(text: string): boolean {
  if (/\\[^.*+?()[\]{}|^$\\]|\(\?|\[\^?\]|\[[^\]]*([[\\]|&&|--|~~)|\n/.test(text)) return false;
  try {
    return Boolean(new RegExp(text, "u"));
  } catch {
    return false;
  }
}

export function textIn(pieces: readonly Piece[] | undefined): string | undefined {
  return pieces?.every((piece) => "text" in piece) ? pieces.map(({ text }) => text).join("") : undefined;
}

export function variableIn(pieces: readonly Piece[]): string | undefined {
  return pieces.length === 1 && "code" in pieces[0] ? /^\$(\w+)$/.exec(pieces[0].code)?.[1] : undefined;
}

/** A command that prints a value. */
export function printed(pieces: readonly Piece[], site: Pick<Site, "program" | "word">): string {
  const [first] = pieces;
  const last = pieces.at(-1);
  if (last && "text" in last && last.text.endsWith("\n")) {
    throw new Untranslatable("a value ends with a newline");
  }
  const isOption = first && ("code" in first || /^-[neE]*$/.test(first.text));
  return `${isOption ? `${site.program("printf")} %s` : site.program("echo")} ${site.word(pieces)}`;
}

export function failure(message: readonly Piece[], site: Site): string {
  const text = wordOf([{ text: "error: " }, ...message]);
  return `${site.program("echo")} ${text} >&2; ${site.program("exit")} 1`;
}

/** A command, and a {@link failure} if that fails. */
export function orFailure(command: string, message: readonly Piece[], site: Site): string {
  return `${command} || { ${failure(message, site)}; }`;
}

/** A command that prints one of two words, by a test of `[[ … ]]`. */
export function choice(test: string, site: Site, yes = "true", no = "false"): string {
  const echo = site.program("echo");
  return `if [[ ${test} ]]; then ${echo} ${yes}; else ${echo} ${no}; fi`;
}

export function callOf(written: string, args: readonly Piece[][], site: Site): readonly Piece[] {
  const name = written.replace(/_dir(_native)?$/, "_directory").replace(/_native$/, "");
  const code = (text: string): Piece[] => [{ code: text }];
  const output = (commands: string): Piece[] => code(`$(${commands})`);
  const [first, second, third] = args.map(site.word);
  /** A form of `${…}`, which takes only a variable. */
  const form = (operation: string): Piece[] => {
    const variable = variableIn(args[0]);
    if (variable) return code(`\${${variable}${operation}}`);
    return output(`_text=${first}; ${printed(code(`\${_text${operation}}`), site)}`);
  };
  const inQuotes = (text: string): string =>
    /^[\w.-]*$/.test(text) || /^["'$]/.test(text) ? text : `"${text}"`;
  const known = site.known.get(name);
  if (known) return known;
  switch (name) {
    case "env":
    case "env_var":
    case "env_var_or_default":
      return environment(textIn(args[0]), args[1], site);
    case "os":
      return code("${UNLINER_OS/darwin/macos}");
    case "os_family":
      return output(choice("$UNLINER_OS == windows", site, "windows", "unix"));
    case "arch":
      return code("$UNLINER_ARCH");
    case "invocation_directory":
      return code("$INIT_CWD");
    case "home_directory":
      return code("$HOME");
    case "just_executable":
      return output("command -v just");
    case "uppercase":
      return form("^^");
    case "lowercase":
      return form(",,");
    case "replace":
      if (!textIn(args[1])) break;
      return form(`//${inQuotes(second)}/${textIn(args[2]) === "" ? "" : inQuotes(third)}`);
    case "trim_start_match":
      return form(`#${inQuotes(second)}`);
    case "trim_end_match":
      return form(`%${inQuotes(second)}`);
    case "sha256_file":
      return site.capture(`${site.program("sha256sum")} < ${first} | ${site.program("cut")} -c 1-64`);
    case "just_pid":
      return code("$$");
    case "canonicalize": {
      const check = orFailure("[[ -e $_path ]]", [{ text: "there is no " }, { code: "$_path" }], site);
      return site.capture(`_path=${first}; ${check}; ${site.program("realpath")} -- $_path`);
    }
    case "path_exists":
      return site.capture(`_path=${first}; ${choice("-e $_path", site)}`);
    case "require":
      return output(orFailure(`command -v ${first}`, [...args[0], { text: " is not on PATH" }], site));
    case "which":
      return output(`command -v ${first} || ${site.program("true")}`);
    case "error":
      return output(failure(args[0], site));
    case "shell":
      return site.capture([site.shell, first, ...args.map(site.word)].join(" "));
    case "datetime":
    case "datetime_utc":
      if (!/^(?:[^%]|%[YymdHMSjFTs%])*$/.test(textIn(args[0]) ?? "%")) break;
      return output(
        `${site.program("date")}${name === "datetime" ? "" : " -u"} ${word(`+${textIn(args[0])}`)}`,
      );
    case "absolute_path":
      if (/^\w[\w.-]*(\/\w[\w.-]*)*$/.test(textIn(args[0]) ?? "")) {
        return [...site.workingFolder(), { text: "/" }, ...args[0]];
      }
      return output(`${site.helper(name)} -- ${wordOf(site.workingFolder())} ${first}`);
  }
  const isOdd = name === "replace_regex" &&
    (!isCommonRegex(textIn(args[1]) ?? "(?") || /\$(?![1-9](?!\w))/.test(textIn(args[2]) ?? "$"));
  if (!HELPERS.has(name) || name === "matches" || isOdd) {
    throw new Untranslatable(`Shell has nothing for ${isOdd ? "this " : ""}\`${written}()\``);
  }
  return output([site.helper(name), ...args.length > 0 ? ["--"] : [], ...args.map(site.word)].join(" "));
}

function environment(name: string | undefined, fallback: readonly Piece[] | undefined, site: Site): Piece[] {
  if (!name || !/^[A-Za-z_]\w*$/.test(name)) {
    throw new Untranslatable("the name in `env()` is not written out");
  }
  const meaning = site.meaningOf(name);
  if (meaning === "export") {
    throw new Untranslatable(`\`env()\` reads \`${name}\` as it was before the file exported it`);
  }
  if (!meaning && textIn(fallback) === "") return [{ code: `\${${name}:-}` }];
  if (!meaning && !fallback && !site.looksMistyped(name)) return [{ code: `$${name}` }];
  // `${name:-word}` would also replace a value that is empty.
  const read = `${site.program("printenv")} ${name}`;
  if (!fallback) return [{ code: `$(${orFailure(read, [{ text: `${name} is not set` }], site)})` }];
  // just works out the default even where it is not used.
  if (fallback.some((piece) => "code" in piece && piece.code.startsWith("$("))) {
    return [{ code: `$(_text=${wordOf(fallback)}; ${read} || ${printed([{ code: "$_text" }], site)})` }];
  }
  return [{ code: `$(${read} || ${printed(fallback, site)})` }];
}
