/** The flags of `: sandbox`: what they grant, and which of Deno's cannot be enforced. */
import { modifierWords } from "../plan/bind.ts";
import { type Context, type Frame, StructureFault } from "../plan/frame.ts";
import { scopeOf } from "../plan/scope.ts";
import { expandValue } from "../shell/expand.ts";
import type { Scope } from "../shell/scope.ts";
import type { Part, Word } from "../shell/tree.ts";
import { didYouMean, Fault, isUnknown, type Span, textOf } from "../syntax/source.ts";

const KINDS = ["read", "write", "net", "env"] as const;
type Kind = typeof KINDS[number];

/** A path as it was written, a port as `:443`, or a variable's name. */
export interface Grant {
  readonly text: string;
  readonly span: Span;
}

/** A flag without a list grants `all` of its kind. */
export type Grants = Record<Kind, Grant[] | "all">;

const FLAGS: ReadonlyMap<string, readonly Kind[]> = new Map<string, readonly Kind[]>([
  ...KINDS.map((kind) => [`--allow-${kind}`, [kind]] as const),
  ...KINDS.map((kind) => [`-${kind[0].toUpperCase()}`, [kind]] as const),
  ["--allow-all", KINDS],
  ["-A", KINDS],
]);

export async function grantsOf(frame: Frame, context: Context): Promise<Grants> {
  const grants: Grants = { read: [], write: [], net: [], env: [] };
  const scope = scopeOf(frame, context);
  for (const word of modifierWords(frame.owner, "sandbox")) {
    const { name, items } = split(word);
    const kinds = FLAGS.get(name);
    if (!kinds) throw unknownFlag(name, word.span);
    if (items && kinds.length > 1) throw new StructureFault(`\`${name}\` takes no list`, word.span);
    for (const kind of kinds) {
      const listed: Grant[] = [];
      for (const parts of items ?? []) listed.push(await grantOf(kind, { parts, span: word.span }, scope));
      grants[kind] = !items || grants[kind] === "all" ? "all" : [...grants[kind], ...listed];
    }
  }
  return grants;
}

/** Only the author's own text names a flag or has commas that divide: no value can add to a list. */
function split({ parts, span }: Word): { name: string; items?: Part[][] } {
  let name = "";
  let items: Part[][] | undefined;
  for (const part of parts) {
    if (part.kind === "braces") throw new StructureFault("a list has commas, and no braces", span);
    if (part.kind !== "text") {
      if (!items) throw new StructureFault("the name of a flag of `: sandbox` must be written out", span);
      items.at(-1)!.push(part);
      continue;
    }
    let { text } = part;
    if (!items) {
      const [before, ...rest] = text.split("=");
      name += before;
      if (rest.length === 0) continue;
      [items, text] = [[[]], rest.join("=")];
    }
    for (const [index, piece] of text.split(",").entries()) {
      if (index > 0) items.push([]);
      if (piece !== "") items.at(-1)!.push({ ...part, text: piece });
    }
  }
  return { name, items };
}

async function grantOf(kind: Kind, { parts, span }: Word, scope: Scope): Promise<Grant> {
  let text = "";
  for (const [index, part] of parts.entries()) {
    // Only a `~` at the start is the home folder.
    const value = part.kind === "text" && index > 0
      ? part.text
      : await expandValue({ parts: [part], span }, scope);
    // `$dir/cache` must not become `/cache`, nor `$dir/` the whole disk.
    if (value === "") throw new Fault(`a value in \`${textOf(span)}\` is empty`, span);
    text += value;
  }
  const isWrittenOut = parts.every((part) => part.kind === "text");
  const problem = isUnknown(text) ? undefined : problemOf(kind, text, isWrittenOut);
  if (!problem) return { text, span };
  throw new (isWrittenOut ? StructureFault : Fault)(problem[0], span, { hint: problem[1] });
}

function problemOf(
  kind: Kind,
  text: string,
  isWrittenOut: boolean,
): [message: string, hint?: string] | undefined {
  if (text === "") return [`the list of \`--allow-${kind}\` has an empty place`];
  if (kind === "env") {
    return /^[\w*]+$/.test(text) ? undefined : [`\`${text}\` is not the name of a variable`];
  }
  if (kind !== "net") {
    if (!isWrittenOut || !/[*?]/.test(text)) return undefined;
    return [`the sandbox takes no wildcard, as in \`${text}\``, "name the folder that holds those files"];
  }
  const [, host, port] = /^(.*?)(?::(\d*))?$/s.exec(text)!;
  if (host === "") {
    return Number(port) >= 1 && Number(port) <= 65535 ? undefined : [`\`${text}\` is not a port`];
  }
  const hint = `\`--allow-net=:${port || (/^\d+$/.test(host) ? host : 443)}\` allows that port on every host`;
  return [`the sandbox can limit ports but not hosts, so it cannot enforce \`${text}\``, hint];
}

function unknownFlag(name: string, span: Span): Fault {
  const cannot = (hint: string): Fault =>
    new StructureFault(`the sandbox cannot enforce \`${name}\``, span, { hint });
  if (/^--(deny|ignore)-/.test(name)) return cannot("all is denied that no flag allows, so allow less");
  if (name === "--allow-run") {
    return cannot("a program may be run if it may be read, and is then in the sandbox too");
  }
  if (/^(--allow-(sys|ffi|import)|-[SI])$/.test(name)) return cannot("it belongs after `: ts`");
  return new StructureFault(`\`${name}\` is not a flag of \`: sandbox\``, span, {
    hint: didYouMean(name, FLAGS.keys()) ??
      "a flag and its list are one word, as in `--allow-read=data,docs`",
  });
}
