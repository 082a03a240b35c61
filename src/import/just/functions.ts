/** just's functions, as words of Shell. */
import { Untranslatable } from "../draft.ts";
import { type Piece, word, wordOf } from "../quoting.ts";

/** What a function may ask of the place where it is called. */
export interface Site {
  /** A program's name as it must be written there. */
  program(name: string): string;
  /** A value as exactly one argument. */
  word(pieces: readonly Piece[]): string;
  /** The name of the def that is written for one of {@link HELPERS}. */
  helper(name: string): string;
  /** The folder in which just evaluates, of its first justfile, and of this module. */
  readonly folders: Readonly<Record<"working" | "root" | "module", readonly Piece[]>>;
  /** Commands that run in the folder in which just evaluates. */
  capture(commands: string): Piece[];
  /** The words that start just's shell on a command. */
  readonly shell: string;
  /** What `$name` would mean other than the environment that just was started with. */
  meaningOf(name: string): "let" | "export" | undefined;
  /** Whether `--check` would take a variable that nothing sets for a slip. */
  looksMistyped(name: string): boolean;
  /** Values that only the justfile itself knows. */
  readonly known: ReadonlyMap<string, readonly Piece[]>;
}

const PATH = 'import { posix } from "node:path";';
const WORDS = String
  .raw`const words = args[0].match(/\p{Lu}+(?!\p{Ll})\p{N}*|\p{Lu}?[\p{Ll}\p{N}]+/gu) ?? [];`;
const CAPITAL = "(word) => word[0].toUpperCase() + word.slice(1).toLowerCase()";

/** The functions that Shell has no word for, each as the TypeScript of its result and what that needs. */
export const HELPERS: ReadonlyMap<string, readonly [result: string, ...before: string[]]> = new Map([
  ["absolute_path", ["posix.resolve(args[0], args[1])", PATH]],
  ["clean", [String.raw`posix.normalize(args[0]).replace(/(?<=.)\/$/, "")`, PATH]],
  ["join", [String.raw`args.reduce((a, b) => b.startsWith("/") ? b : a.replace(/[^/]$/, "$&/") + b)`]],
  ["extension", [
    "posix.extname(args[0]).slice(1)",
    PATH,
    'if (!posix.extname(args[0])) throw new Error("no extension");',
  ]],
  ["file_stem", ["posix.parse(args[0]).name", PATH]],
  ["without_extension", ["args[0].slice(0, args[0].length - posix.extname(args[0]).length)", PATH]],
  ["quote", [String.raw`"'" + args[0].replaceAll("'", "'\\''") + "'"`]],
  ["trim", ["args[0].trim()"]],
  ["trim_start", ["args[0].trimStart()"]],
  ["trim_end", ["args[0].trimEnd()"]],
  ["trim_start_matches", [
    "text",
    "let [text, end] = args;",
    "while (end && text.startsWith(end)) text = text.slice(end.length);",
  ]],
  ["trim_end_matches", [
    "text",
    "let [text, end] = args;",
    "while (end && text.endsWith(end)) text = text.slice(0, -end.length);",
  ]],
  ["capitalize", ["args[0].slice(0, 1).toUpperCase() + args[0].slice(1).toLowerCase()"]],
  ["kebabcase", ['words.join("-").toLowerCase()', WORDS]],
  ["snakecase", ['words.join("_").toLowerCase()', WORDS]],
  ["shoutykebabcase", ['words.join("-").toUpperCase()', WORDS]],
  ["shoutysnakecase", ['words.join("_").toUpperCase()', WORDS]],
  ["titlecase", [`words.map(${CAPITAL}).join(" ")`, WORDS]],
  ["uppercamelcase", [`words.map(${CAPITAL}).join("")`, WORDS]],
  ["lowercamelcase", [
    `words.map(${CAPITAL}).join("").replace(/^./u, (first) => first.toLowerCase())`,
    WORDS,
  ]],
  ["append", [String.raw`args[1].match(/\S+/g)?.map((word) => word + args[0]).join(" ") ?? ""`]],
  ["prepend", [String.raw`args[1].match(/\S+/g)?.map((word) => args[0] + word).join(" ") ?? ""`]],
  ["encode_uri_component", ["encodeURIComponent(args[0])"]],
  ["replace_regex", ['args[0].replace(new RegExp(args[1], "g"), args[2])']],
  ["sha256", [
    'createHash("sha256").update(args[0]).digest("hex")',
    'import { createHash } from "node:crypto";',
  ]],
  ["choose", [
    'Array.from({ length: Number(args[0]) }, pick).join("")',
    "const pick = () => [...args[1]][Math.floor(Math.random() * [...args[1]].length)];",
  ]],
  ["uuid", ["crypto.randomUUID()"]],
  ["num_cpus", ["navigator.hardwareConcurrency"]],
]);

/** A pattern that Rust, JavaScript and `grep -E` read alike. */
export function isCommonRegex(text: string): boolean {
  return !/\\[^.*+?()[\]{}|^$\\]|\(\?|[*+?}]\?|\[[^\]]*[[\\]|\n/.test(text);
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
  return `${site.program("echo")} ${wordOf([{ text: "error: " }, ...message])} >&2; ${
    site.program("exit")
  } 1`;
}

export function callOf(written: string, args: readonly Piece[][], site: Site): readonly Piece[] {
  const name = written.replace(/_dir(_native)?$/, "_directory").replace(/_native$/, "");
  const code = (text: string): Piece[] => [{ code: text }];
  const run = (command: string, ...rest: string[]): Piece[] =>
    site.capture([site.program(command), ...rest].join(" "));
  const [first, second, third] = args.map(site.word);
  /** A form of `${…}`, which takes only a variable. */
  const form = (operation: string): Piece[] => {
    const variable = variableIn(args[0]);
    return code(
      variable
        ? `\${${variable}${operation}}`
        : `$(_text=${first}; ${printed(code(`\${_text${operation}}`), site)})`,
    );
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
      return code(
        `$(if [[ $UNLINER_OS == windows ]]; then ${site.program("echo")} windows; else ${
          site.program("echo")
        } unix; fi)`,
      );
    case "arch":
      return code("$UNLINER_ARCH");
    case "justfile_directory":
      return site.folders.root;
    case "module_directory":
      return site.folders.module;
    case "invocation_directory":
      return code("$INIT_CWD");
    case "home_directory":
      return code("$HOME");
    case "just_executable":
      return [{ text: "just" }];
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
    case "file_name":
      return code(`$(${site.program("basename")} -- ${first})`);
    case "parent_directory":
      return code(`$(${site.program("dirname")} -- ${first})`);

    case "sha256_file":
      return site.capture(`${site.program("sha256sum")} < ${first} | ${site.program("cut")} -c 1-64`);
    case "just_pid":
      return code("$$");
    case "canonicalize":
      return run("realpath", "--", first);
    case "path_exists":
      return site.capture(
        `if [[ -e ${first} ]]; then ${site.program("echo")} true; else ${site.program("echo")} false; fi`,
      );
    case "require":
      return code(
        `$(command -v ${first} || { ${failure([...args[0], { text: " is not on PATH" }], site)}; })`,
      );
    case "which":
      return code(`$(command -v ${first} || ${site.program("true")})`);
    case "error":
      return code(`$(${failure(args[0], site)})`);
    case "shell":
      return site.capture([site.shell, first, ...args.map(site.word)].join(" "));
    case "datetime":
    case "datetime_utc":
      if (!/^(?:[^%]|%[YymdHMSjFTs%])*$/.test(textIn(args[0]) ?? "%")) break;
      return code(
        `$(${site.program("date")}${name === "datetime" ? "" : " -u"} ${word(`+${textIn(args[0])}`)})`,
      );
    case "absolute_path":
      if (/^\w[\w.-]*(\/\w[\w.-]*)*$/.test(textIn(args[0]) ?? "")) {
        return [...site.folders.working, { text: "/" }, ...args[0]];
      }
      return code(`$(${site.helper(name)} -- ${wordOf(site.folders.working)} ${first})`);
  }
  const isOdd = name === "replace_regex" &&
    (!isCommonRegex(textIn(args[1]) ?? "(?") || /\$(?![1-9](?!\w))/.test(textIn(args[2]) ?? "$"));
  if (!HELPERS.has(name) || isOdd) {
    throw new Untranslatable(`Shell has nothing for ${isOdd ? "this " : ""}\`${written}()\``);
  }
  return code(
    `$(${[site.helper(name), ...args.length > 0 ? ["--"] : [], ...args.map(site.word)].join(" ")})`,
  );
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
  const otherwise = fallback
    ? printed(fallback, site)
    : `{ ${failure([{ text: `${name} is not set` }], site)}; }`;
  return [{ code: `$(${site.program("printenv")} ${name} || ${otherwise})` }];
}
