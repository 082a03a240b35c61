/** A call such as `STAGE=staging deploy` sets a variable too late for the dotenv files and lets that were read from it. */
import type { Frame } from "../../plan/frame.ts";
import type { File, Let, Namespace } from "../../plan/program.ts";
import { letOf } from "../../plan/scope.ts";
import { Fault, type Span, textOf } from "../../syntax/source.ts";
import type { Rehearsal } from "../rehearse.ts";

/** A warning for each such variable in a rehearsal. */
export async function lateSettings({ frames, context }: Rehearsal): Promise<Fault[]> {
  const warnings = new Map<string, Fault>();
  for (const frame of frames.filter(({ exports, caller }) => caller && exports.size > 0)) {
    const { owner: def, exports, ambient } = frame;
    for (const [name, { what, span }] of readers(frame)) {
      const value = exports.get(name);
      const key = `${name} ${what}`;
      if (value === undefined || warnings.has(key)) continue;
      const binding = letOf(def, name);
      const usual = binding
        ? await context.letValue(binding, frame, span)
        : ambient.get(name) ?? context.system.env(name, true);
      if (value === usual) continue;
      const message =
        `\`${def.name}\` is called with another \`${name}\`, but ${what} is not read again for a call`;
      const hint =
        `pass the value as an argument, or set it before this run starts: \`${name}=\u2026 unliner TASK\``;
      warnings.set(key, new Fault(message, span, { hint }));
    }
  }
  return [...warnings.values()];
}

/** The variables that went into what a def gets, each with the first line that read it. */
function readers({ owner: def }: Frame): Map<string, { what: string; span: Span }> {
  const found = new Map<string, { what: string; span: Span }>();
  for (let namespace: Namespace | undefined = def.file.namespace; namespace; namespace = namespace.parent) {
    for (const { span, file } of [...namespace.dotenvs, ...namespace.paths]) {
      for (const name of namesBehind(span, file)) found.getOrInsert(name, { what: textOf(span), span });
    }
  }
  const lets = namesIn(def.node.span).flatMap((name) => letOf(def, name) ?? []);
  for (const { name: own, node, file } of new Set<Let>([...lets, ...def.file.namespace.exports])) {
    for (const name of namesBehind(node.word, file)) {
      // A call does change what an exported let of that very name gives.
      const isReplaced = name === own && node.exported;
      if (!isReplaced) found.getOrInsert(name, { what: `\`$${own}\``, span: node.word });
    }
  }
  return found;
}

function namesIn(span: Span): string[] {
  return [...textOf(span).matchAll(/\$\{?([A-Za-z_]\w*)/g)].map(([, name]) => name);
}

/** The names that a word reads, itself or through lets. */
function namesBehind(span: Span, { lets, namespace }: File): Set<string> {
  const names = new Set(namesIn(span));
  for (const name of names) {
    const binding = lets.get(name) ?? namespace.lets.get(name);
    for (const other of binding ? namesIn(binding.node.word) : []) names.add(other);
  }
  return names;
}
