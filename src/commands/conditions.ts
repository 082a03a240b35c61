/** `test` and its file operators. Throughout, `undefined` means that only the real program can tell. */
import type { FileInfo } from "../system/disk/file_actions.ts";

type Kind = "isFile" | "isDirectory" | "isSymlink" | "isBlockDevice" | "isCharDevice" | "isFifo" | "isSocket";

/** What the tests read of a file. `null` is a value that the system does not give. */
export type FileFacts = Pick<FileInfo, Kind | "size" | "mtime" | "mode" | "uid" | "dev" | "ino">;

/** What a command may learn of the process that it stands in for. */
export interface CommandFacts {
  readonly cwd: string;
  /** The effective user's id, if it is known. It settles `-O`, and `-r` on that user's own files. */
  readonly uid?: number;
  /** Files then have no owner, and what can be run is told by its name or its first line. */
  readonly isWindows?: boolean;
  isScript?(path: string): boolean;
  env(name: string): string | undefined;
  /**
   * `path` is absolute or relative to `cwd`, and a `..` in it means what it does to the system.
   * `undefined`: there is no such file. `"denied"`: the runner may not look or cannot tell.
   */
  stat(path: string, followLinks: boolean): FileFacts | undefined | "denied";
  realPath(path: string): string | undefined;
}

type Answer = boolean | undefined;
type Found = ReturnType<CommandFacts["stat"]>;

/** These paths lead somewhere else for the runner than for a command with its own streams and folder. */
const PER_PROCESS = /\/(proc|dev\/+(\.\/+)*(fd|stdin|stdout|stderr))(\/|$)/;
const STREAMS = ["/dev/stdin", "/dev/stdout", "/dev/stderr"];
const NULL_DEVICE: FileFacts = {
  ...{ isFile: false, isDirectory: false, isSymlink: false },
  ...{ isBlockDevice: false, isCharDevice: true, isFifo: false, isSocket: false },
  ...{ size: 0, mtime: null, mode: 0o666, uid: null, dev: 0, ino: null },
};
const INTEGER = /^[ \t]*[+-]?\d+[ \t]*$/;
/** No expression that a person writes is longer, and parentheses this deep still fit the stack. */
const MOST_WORDS = 1000;

/**
 * What each operator says of a file that exists. Mode bits settle few access tests: an access list may
 * overrule all but the owner's, root needs none, and a read-only or `noexec` mount refuses in spite of them.
 */
const ONE_FILE = new Map<string, (file: FileFacts, facts: CommandFacts) => Answer>([
  ["-e", () => true],
  ["-f", (file) => file.isFile],
  ["-d", (file) => file.isDirectory],
  ["-h", (file) => file.isSymlink],
  ["-L", (file) => file.isSymlink],
  ["-b", (file) => file.isBlockDevice ?? undefined],
  ["-c", (file) => file.isCharDevice ?? undefined],
  ["-p", (file) => file.isFifo ?? undefined],
  ["-S", (file) => file.isSocket ?? undefined],
  ["-s", (file) => file.size > 0],
  ["-u", (file) => hasAnyBit(file, 0o4000)],
  ["-g", (file) => hasAnyBit(file, 0o2000)],
  ["-k", (file) => hasAnyBit(file, 0o1000)],
  ["-O", isOwned],
  ["-r", (file, facts) => isOwned(file, facts) && hasAnyBit(file, 0o400) || undefined],
  ["-x", (file, facts) => {
    if (file.isDirectory) return isOwned(file, facts) && hasAnyBit(file, 0o100) || undefined;
    return hasAnyBit(file, 0o111) === false ? false : undefined;
  }],
  ["-w", () => undefined],
  ["-G", () => undefined],
  ["-N", () => undefined],
]);

const TWO_FILES = new Map<string, (left: FileFacts | undefined, right: FileFacts | undefined) => Answer>([
  ["-ef", (left, right) => left && right ? isSameFile(left, right) : false],
  ["-nt", isNewer],
  ["-ot", (left, right) => isNewer(right, left)],
]);

export const TWO_INTEGERS = new Map<string, (left: number | bigint, right: number | bigint) => boolean>([
  ["-eq", (left, right) => left >= right && left <= right],
  ["-ne", (left, right) => left < right || left > right],
  ["-lt", (left, right) => left < right],
  ["-le", (left, right) => left <= right],
  ["-gt", (left, right) => left > right],
  ["-ge", (left, right) => left >= right],
]);

/** `<` and `>` collate by the locale, in those versions of GNU's `test` that have them. */
const BINARY = new Set(["=", "==", "!=", "<", ">", ...TWO_FILES.keys(), ...TWO_INTEGERS.keys()]);

/** A file operator such as `-f` with one path, or `-nt`, `-ot` or `-ef` with two. */
export function fileTest(operator: string, paths: readonly string[], facts: CommandFacts): Answer {
  const unary = paths.length === 1 && ONE_FILE.get(operator);
  if (unary) {
    const file = find(paths[0], operator !== "-h" && operator !== "-L", facts);
    if (typeof file !== "object") return file === "denied" ? undefined : false;
    return facts.isWindows ? onWindows(operator, paths[0], file, facts) : unary(file, facts);
  }
  const binary = paths.length === 2 && TWO_FILES.get(operator);
  if (!binary) return undefined;
  const [left, right] = paths.map((path) => find(path, true, facts));
  return left === "denied" || right === "denied" ? undefined : binary(left, right);
}

function onWindows(
  operator: string,
  path: string,
  file: FileFacts,
  facts: CommandFacts,
): Answer {
  if (operator === "-r") return true;
  if (operator === "-w") return file.isDirectory || hasAnyBit(file, 0o200);
  if (operator === "-x") {
    return file.isDirectory || /\.(com|exe|bat|cmd)$/i.test(path) || facts.isScript?.(path);
  }
  return ONE_FILE.get(operator)!(file, facts) ?? (/^-[bcpS]$/.test(operator) ? false : undefined);
}

function find(path: string, followLinks: boolean, facts: CommandFacts): Found {
  // Joined to the current folder, an empty path would name that folder.
  if (path === "") return undefined;
  if (facts.isWindows && path === "/dev/null") return NULL_DEVICE;
  if (PER_PROCESS.test(path.startsWith("/") ? path : `${facts.cwd}/${path}`)) return "denied";
  // Such a path names a folder or nothing, whether or not joining it to `cwd` keeps its end.
  if (path.endsWith("/") || path.endsWith("/.")) {
    const folder = facts.stat(path, true);
    return folder === "denied" || folder?.isDirectory ? folder : undefined;
  }
  const file = facts.stat(path, false);
  if (file === "denied" || !file?.isSymlink || !followLinks) return file;
  const target = facts.stat(path, true);
  if (target === undefined || target === "denied" || target.isDirectory) return target;
  // A link to `/dev/stdout` has led to the runner's stream, where the command may have another.
  const mayBeStream = STREAMS.some((name) => {
    const stream = facts.stat(name, true);
    return stream === "denied" || (stream !== undefined && isSameFile(stream, target) !== false);
  });
  return mayBeStream ? "denied" : target;
}

function hasAnyBit({ mode }: FileFacts, bits: number): Answer {
  return mode === null ? undefined : (mode & bits) !== 0;
}

function isOwned(file: FileFacts, { uid }: CommandFacts): Answer {
  return file.uid === null || uid === undefined ? undefined : file.uid === uid;
}

function isSameFile(left: FileFacts, right: FileFacts): Answer {
  if (left.ino === null || right.ino === null) return undefined;
  if (left.dev !== right.dev || left.ino !== right.ino) return false;
  // Larger numbers have been rounded, so two files may share one.
  return Number.isSafeInteger(left.dev) && Number.isSafeInteger(left.ino) || undefined;
}

function isNewer(left: FileFacts | undefined, right: FileFacts | undefined): Answer {
  if (!left || !right) return left !== undefined;
  if (!left.mtime || !right.mtime) return undefined;
  const lead = left.mtime.getTime() - right.mtime.getTime();
  // GNU compares nanoseconds, and a Date holds milliseconds.
  if (lead === 0 || Number.isNaN(lead)) return isSameFile(left, right) ? false : undefined;
  return lead > 0;
}

function integerOf(word: string): number | bigint | undefined {
  if (!INTEGER.test(word)) return undefined;
  return word.length <= 15 ? Number(word) : BigInt(word);
}

function unaryTest(operator: string, word: string, facts: CommandFacts): Answer {
  if (operator === "-n") return word !== "";
  if (operator === "-z") return word === "";
  return fileTest(operator, [word], facts);
}

function binaryTest(left: string, operator: string, right: string, facts: CommandFacts): Answer {
  if (operator === "=" || operator === "==") return left === right;
  if (operator === "!=") return left !== right;
  const compare = TWO_INTEGERS.get(operator);
  if (!compare) return fileTest(operator, [left, right], facts);
  const [first, second] = [integerOf(left), integerOf(right)];
  return first === undefined || second === undefined ? undefined : compare(first, second);
}

/** The value of `test` with these arguments. */
export function test(words: readonly string[], facts: CommandFacts): Answer {
  if (words.length === 0) return false;
  return words.length > MOST_WORDS ? undefined : new Expression(words, facts).value();
}

/**
 * Reads and evaluates an expression in one pass. As in GNU's `test`, `-a` and `-o` evaluate both sides, so
 * that a fault on either is found.
 */
class Expression {
  #at = 0;
  #isCertain = true;

  constructor(readonly words: readonly string[], readonly facts: CommandFacts) {}

  value(): Answer {
    const value = this.#counted(this.words.length);
    return this.#isCertain && this.#at === this.words.length ? value : undefined;
  }

  /** Up to four words get their meaning from their number, so that an operand may look like an operator. */
  #counted(count: number): boolean {
    const first = this.#peek(0);
    if (count === 1) return this.#take() !== "";
    if (count === 3 && BINARY.has(this.#peek(1))) return this.#binary();
    if (count > 4) return this.#either();
    if (this.#accept("!")) return !this.#counted(count - 1);
    if (count === 2) return this.#unary();
    if (first === "(" && this.#peek(count - 1) === ")") {
      this.#at++;
      return this.#closed(this.#counted(count - 2));
    }
    const isJoined = this.#peek(1) === "-a" || this.#peek(1) === "-o";
    return count === 4 || isJoined ? this.#either() : this.#giveUp();
  }

  #either(): boolean {
    let value = this.#both();
    while (this.#accept("-o")) value = this.#both() || value;
    return value;
  }

  #both(): boolean {
    let value = this.#term();
    while (this.#accept("-a")) value = this.#term() && value;
    return value;
  }

  #term(): boolean {
    if (this.#accept("!")) return !this.#term();
    if (this.#accept("(")) return this.#group();
    if (this.#left() >= 3 && BINARY.has(this.#peek(1))) {
      // `-l WORD` may stand for a length here.
      return this.#peek(0) === "-l" && BINARY.has(this.#peek(2)) ? this.#giveUp() : this.#binary();
    }
    const word = this.#peek(0);
    return word.length === 2 && word[0] === "-" ? this.#unary() : this.#take() !== "";
  }

  /** What follows a `(`. Its words are counted if a `)` follows within four of them. */
  #group(): boolean {
    if (this.#left() < 2) return this.#giveUp();
    const count = this.words.indexOf(")", this.#at + 1) - this.#at;
    return this.#closed(count >= 1 && count <= 4 ? this.#counted(count) : this.#either());
  }

  #closed(value: boolean): boolean {
    return this.#accept(")") ? value : this.#giveUp();
  }

  #unary(): boolean {
    return unaryTest(this.#take(), this.#take(), this.facts) ?? this.#giveUp();
  }

  #binary(): boolean {
    // Before another word, `-l` stands for that word's length.
    if (this.#peek(2) === "-l" && this.#left() > 3) return this.#giveUp();
    return binaryTest(this.#take(), this.#take(), this.#take(), this.facts) ?? this.#giveUp();
  }

  #left(): number {
    return this.words.length - this.#at;
  }

  #peek(ahead: number): string {
    return this.words[this.#at + ahead] ?? "";
  }

  #take(): string {
    if (this.#left() > 0) return this.words[this.#at++];
    this.#giveUp();
    return "";
  }

  #accept(word: string): boolean {
    const isNext = this.#peek(0) === word;
    if (isNext) this.#at++;
    return isNext;
  }

  /** Skips to the end, where every rule stops. The value no longer matters. */
  #giveUp(): boolean {
    this.#isCertain = false;
    this.#at = this.words.length;
    return false;
  }
}
