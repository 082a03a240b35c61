/** The words of another shell, written so that Shell gives the same arguments. */
import type { Chain, Part, Substitution, Variable, Word } from "../../shell/tree.ts";
import { textOf as sourceOf } from "../../syntax/source.ts";
import { Untranslatable } from "../draft.ts";
import { doubleQuoted, joinCode, type Piece, quoted, UNSEEN } from "../quoting.ts";
import type { Context, Dialect, State, Use } from "./context.ts";
import { inParentheses } from "./lines.ts";
import { HOLE } from "./read.ts";

const ALWAYS_SET = /^(HOME|PATH|PWD|INIT_CWD)$/;
/** Variables that a shell sets for itself, or that change how it works. */
const SHELLS_OWN = new RegExp(
  "^(_|IFS|RANDOM|SRANDOM|SECONDS|LINENO|PPID|E?UID|GROUPS|HOSTNAME|HOSTTYPE|OSTYPE|MACHTYPE|OLDPWD|CDPATH|" +
    "GLOBIGNORE|PIPESTATUS|REPLY|OPTIND|SHLVL|SHELLOPTS|EPOCH\\w+|BASH\\w*)$",
);
/** `$name`, or a form of `${name}` whose word is so plain that every shell reads it alike. */
const VARIABLE =
  /^\$(?:([A-Za-z_]\w*|[1-9@#])|\{([A-Za-z_]\w*|[1-9@])((?::[-+?]|##?|%%?)[\w./:*?@=+,-]*)?\})$/;
/** The quotes and escapes that mean to the other shell what they mean to Shell. A NUL stands for an expansion. */
const POSIX_QUOTING = /^(?:[^'"\\$]|\\[^]|\$(?![^/.,:])|'[^']*(?<!\\)'|"(?:[^"\\]|\\[^])*")*$/;
const DENO_QUOTING =
  /^(?:[^'"\\$]|\\[$~`"() ]|\$(?![^/.,:])|'[^']*(?<!\\)'|"(?!~)(?:[^"\\]|\\[^~()'\\\n])*")*$/;

export interface WordContext {
  readonly context: Context;
  readonly state: State;
  /** The commands of a `$(…)`, in Shell. */
  capture(chains: readonly Chain[]): string;
}

/** Refuses a variable that would be another one in Shell. */
export function checkName(name: string, context: Context): void {
  if (SHELLS_OWN.test(name)) throw new Untranslatable(`\`$${name}\` is the shell's own`);
  if (context.isHidden(name)) throw new Untranslatable(`\`$${name}\` would mean a let or a parameter`);
}

/** The word in Shell; empty if it always expands to nothing. */
export function writeWord(word: Word, use: Use, around: WordContext): string {
  const source = sourceOf(word.span);
  const parts = word.parts.map((part) => part.kind === "split" && part.keepsItems ? part.part : part);
  checkSpelling({ ...word, parts }, use, around.context.dialect);
  if (!/[$`]|<\(/.test(source) && !UNSEEN.test(source)) return source;
  const pieceOf = (part: Part): Piece[] => {
    if (part.kind === "variable" || part.kind === "capture") {
      return [{ code: expansion(part, use, parts.length === 1, around) }];
    }
    if (part.kind !== "text") throw new Untranslatable(`Shell may read \`${source}\` in another way`);
    // A mark is still text only where it stood in single quotes.
    const texts = part.text.split(HOLE);
    const isAlone = parts.length === 1 && texts.length === 3 && texts[0] + texts[2] === "";
    return texts.map((text, at) =>
      at % 2 === 0 ? { text } : { code: around.context.hole!(Number(text), "'", use, isAlone) }
    );
  };
  const isQuoted = (part: Part | undefined): boolean => !!part && "quoted" in part && part.quoted;
  const written: string[] = [];
  for (let at = 0; at < parts.length;) {
    const inQuotes = isQuoted(parts[at]);
    const pieces = pieceOf(parts[at++]);
    while (inQuotes && isQuoted(parts[at])) pieces.push(...pieceOf(parts[at++]));
    const text = pieces.map((piece) => "text" in piece ? piece.text : piece.code).join("");
    written.push(
      !inQuotes ? text : pieces.every((piece) => "text" in piece) ? quoted(text) : doubleQuoted(pieces),
    );
  }
  return joinCode(written.filter(Boolean));
}

/** Refuses the quotes, escapes and patterns on which the shells differ. */
function checkSpelling({ parts, span }: Word, use: Use, dialect: Dialect): void {
  const refuse = (what: string): never => {
    throw new Untranslatable(`${what} depends on the shell`);
  };
  const spans = parts.flatMap((part) => "span" in part ? [part.span] : []);
  const outline = [...spans, undefined]
    .map((next, at) => span.source.text.slice(spans[at - 1]?.end ?? span.start, next?.start ?? span.end))
    .join("\0");
  const isDeno = dialect === "deno";
  if (!(isDeno ? DENO_QUOTING : POSIX_QUOTING).test(outline) || /\\\$\{__hole_/.test(outline)) {
    refuse("its quoting");
  }
  const bare = outline.replace(/\\[^]|'[^']*'|"(?:[^"\\]|\\[^])*"|\0/g, "x");
  if (UNSEEN.test(bare)) throw new Untranslatable("it holds an unquoted control character");
  if ((dialect === "sh" ? /\{.*(,|\.\.).*\}/ : /\{[^{}]*\.\.[^{}/]*\}/).test(bare)) {
    refuse("what its braces give");
  }
  if (dialect === "sh" && bare.includes("[^")) refuse("`[^…]`");
  if (dialect !== "bash" && /^\w+=.*~/.test(bare)) refuse("its `~`");
  if (isDeno && use === "value" && /[*?[{]|.~/.test(bare)) refuse("what this value gives");
  // Without `globstar`, two stars are one. But a pattern that matches nothing is passed on as it is written.
  if (use !== "value" && (isDeno ? /[^/]\*\*|\*\*[^/]|\*\*\/?$/ : /\*\*/).test(bare)) refuse("`**`");
}

function expansion(part: Variable | Substitution, use: Use, isAlone: boolean, around: WordContext): string {
  const { context, state } = around;
  const source = sourceOf(part.span);
  const splits = !part.quoted && use !== "value";
  const hole = part.kind === "variable" && part.name.startsWith("__hole_") && HOLE.exec(source);
  if (hole && context.hole) return context.hole(Number(hole[1]), part.quoted ? '"' : "", use, isAlone);
  if (use === "command" && splits && isAlone) throw new Untranslatable("its command is a value");
  if (part.kind !== "variable") {
    if (/^`[^]*\\/.test(source) || part.chains.length === 0) throw new Untranslatable(`it holds ${source}`);
    const code = `$${inParentheses(around.capture(part.chains))}`;
    if (splits) return `\${=${code}}`;
    // `deno task` joins the words of an output with single spaces, even in quotes.
    const echo = context.isDef("echo") ? "command echo" : "echo";
    return context.dialect === "deno" ? `$(${echo} \${=${code}})` : code;
  }
  const [, plain, name = plain, form = ""] = VARIABLE.exec(source) ?? [];
  // What follows a name without braces may make it longer.
  const runsOn = plain &&
    /^(\w|\$\{__hole_)/.test(part.span.source.text.slice(part.span.end, part.span.end + 9));
  if (!name || runsOn || (context.dialect === "deno" && !/^\$\w+$/.test(source))) {
    throw new Untranslatable(`\`${source}\` depends on the shell`);
  }
  const isPositional = !/^[A-Za-z_]/.test(name);
  if (isPositional && !context.positional) {
    if (form || name === "#" || name === "@" || context.nounset) {
      throw new Untranslatable(`it reads \`$${name}\``);
    }
    return "";
  }
  if (name === "#" || (name === "@" && !splits && !form)) return `$${name}`;
  if (name === "@") throw new Untranslatable("it splits `$@`");
  checkName(name, context);
  const isSet = state.assigned.get(name) || ALWAYS_SET.test(name) || context.isSet?.(name);
  if (/^[#%]/.test(form) && !isSet) throw new Untranslatable(`\`$${name}\` may be unset`);
  if (form.startsWith(":") && splits && /[*?]/.test(form.slice(2))) {
    throw new Untranslatable("a default is a pattern");
  }

  const mayBeUnset = !form && !isSet;
  if (mayBeUnset && context.nounset && context.looksMistyped?.(name) && !state.assigned.has(name)) {
    throw new Untranslatable(`nothing in it sets \`$${name}\``);
  }
  const rest = mayBeUnset && !context.nounset ? ":-" : form;
  // A folder is meant as one word, and the other shell fails where it has a space.
  const isSplit = splits && !/^(HOME|PWD|INIT_CWD)$/.test(name);
  return isSplit || rest ? `\${${isSplit ? "=" : ""}${name}${rest}}` : `$${name}`;
}
