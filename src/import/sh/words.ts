/** The words of another shell, written so that Shell gives the same arguments. */
import { Untranslatable } from "../draft.ts";
import { doubleQuoted, joinCode, type Piece, quoted, UNSEEN } from "../quoting.ts";
import type { Context, State, Use } from "./context.ts";
import type { List, Part, Word } from "./tree.ts";

const ALWAYS_SET = /^(HOME|PATH|PWD|INIT_CWD)$/;
/** Variables that a shell sets for itself, or that change how it works. */
const SHELLS_OWN = new RegExp(
  "^(_|IFS|RANDOM|SRANDOM|SECONDS|LINENO|PPID|E?UID|GROUPS|HOSTNAME|HOSTTYPE|OSTYPE|MACHTYPE|OLDPWD|CDPATH|" +
    "GLOBIGNORE|PIPESTATUS|REPLY|OPTIND|SHLVL|SHELLOPTS|EPOCH\\w+|BASH\\w*)$",
);

export interface WordContext {
  readonly context: Context;
  readonly state: State;
  /** The commands of a `$(…)`, in Shell. */
  capture(list: List): string;
}

/** Refuses a variable that would be another one in Shell. */
export function checkName(name: string, context: Context): void {
  if (SHELLS_OWN.test(name)) throw new Untranslatable(`\`$${name}\` is the shell's own`);
  if (context.isHidden(name)) throw new Untranslatable(`\`$${name}\` would mean a let or a parameter`);
}

/** The word in Shell; empty if it always expands to nothing. */
export function writeWord(word: Word, use: Use, around: WordContext): string {
  checkBraces(word, around.context);
  const written: string[] = [];
  const isAlone = word.length === 1;
  for (let at = 0; at < word.length;) {
    const part = word[at];
    if (part.quote === "" || part.quote === "\\") {
      at++;
      if (part.kind !== "text") written.push(expansion(part, use, isAlone, around));
      else if (part.quote === "") written.push(bare(part.text, use, at === word.length, around.context));
      else written.push(/^[!-~]$/.test(part.text) ? `\\${part.text}` : quoted(part.text));
      continue;
    }
    const pieces: Piece[] = [];
    for (let next; (next = word[at])?.quote === part.quote; at++) {
      pieces.push(next.kind === "text" ? next : { code: expansion(next, use, isAlone, around) });
    }
    const isText = pieces.every((piece) => "text" in piece);
    written.push(
      isText && part.quote === "'" ? quoted(pieces.map(({ text }) => text).join("")) : doubleQuoted(pieces),
    );
  }
  return joinCode(written.filter(Boolean));
}

/** Whether `{a,b}` expands depends on which shell is the system's `sh`, and the others differ on ranges. */
function checkBraces(word: Word, { dialect }: Context): void {
  const text = word.map((part) => part.kind === "text" && part.quote === "" ? part.text : "x").join("");
  const differs = dialect === "sh" ? /\{.*(,|\.\.).*\}/ : /\{[^{}]*\.\.[^{}/]*\}/;
  if (differs.test(text)) throw new Untranslatable("its braces depend on the shell");
  if (dialect === "sh" && /\[\^/.test(text)) throw new Untranslatable("`[^…]` depends on the shell");
  if (dialect !== "bash" && /^\w+=.*~/.test(text)) throw new Untranslatable("its `~` depends on the shell");
}

function bare(text: string, use: Use, isLast: boolean, { dialect }: Context): string {
  if (UNSEEN.test(text)) throw new Untranslatable("it holds an unquoted control character");
  if (dialect === "deno" && use === "value" && /[*?[{]|.~/.test(text)) {
    throw new Untranslatable("`deno task` expands this value in its own way");
  }
  if (use === "value" || !text.includes("**")) return text;
  // Without `globstar`, two stars are one. But a pattern that matches nothing is passed on as it is written.
  if (dialect !== "deno") throw new Untranslatable("`**` is `*` to this shell");
  if (/[^/]\*\*|\*\*[^/]/.test(text) || (isLast && /\*\*\/?$/.test(text))) {
    throw new Untranslatable("`deno task` reads this `**` in its own way");
  }
  return text;
}

function expansion(
  part: Exclude<Part, { kind: "text" }>,
  use: Use,
  isAlone: boolean,
  around: WordContext,
): string {
  const { context, state } = around;
  const splits = part.quote === "" && use !== "value";
  if (part.kind === "hole") return context.hole!(part.index, part.quote, use, isAlone);
  if (use === "command" && splits && isAlone) throw new Untranslatable("its command is a value");
  if (part.kind === "capture") {
    const code = `$(${around.capture(part.list).replace(/^\(/, " (")})`;
    if (splits) return `\${=${code}}`;
    // `deno task` joins the words of an output with single spaces, even in quotes.
    const echo = context.isDef("echo") ? "command echo" : "echo";
    return context.dialect === "deno" ? `$(${echo} \${=${code}})` : code;
  }
  const { name, form } = part;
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
  const isSet = state.assigned.get(name) || ALWAYS_SET.test(name) || context.isSet(name);
  if (/^[#%]/.test(form) && !isSet) throw new Untranslatable(`\`$${name}\` may be unset`);
  if (form.startsWith(":") && splits && /[*?]/.test(form.slice(2))) {
    throw new Untranslatable("a default is a pattern");
  }

  const unset = !context.nounset
    ? ":-"
    : context.looksMistyped?.(name) && !state.assigned.has(name)
    ? undefined
    : "";
  const rest = form || (isSet ? "" : unset);
  if (rest === undefined) throw new Untranslatable(`nothing in it sets \`$${name}\``);
  // A folder is meant as one word, and the other shell fails where it has a space.
  const isSplit = splits && !/^(HOME|PWD|INIT_CWD)$/.test(name);
  return isSplit || rest ? `\${${isSplit ? "=" : ""}${name}${rest}}` : `$${name}`;
}
