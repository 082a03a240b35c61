/** The lines `dotenv`, `path` and `include`: the paths that they name, and the variables of a dotenv file. */
import { expandValue } from "../../shell/expand.ts";
import { parseWord } from "../../shell/parse/parse.ts";
import type { Scope } from "../../shell/scope.ts";
import { textValue, type Value } from "../../shell/value.ts";
import { LIMITS } from "../../syntax/limits.ts";
import { didYouMean, Fault, type Span, textOf } from "../../syntax/source.ts";
import { dirname, join, relative } from "../../system/paths.ts";
import { ownVariables, spellingIn } from "../../system/platform.ts";
import { addSecret } from "../../system/secrets.ts";
import type { System } from "../../system/system.ts";
import type { File, Let, Namespace, PathLine } from "./model.ts";

type Variables = ReadonlyMap<string, string>;

/** What a namespace's `dotenv` lines come to. */
export interface Loaded {
  readonly variables: Variables;
  /** The paths of its dotenv files, whether or not they exist. */
  readonly dotenvs: readonly string[];
}

/** A later dotenv file wins over an earlier one, and the real environment over both. */
export async function loadDotenvs(
  namespace: Namespace,
  inherited: Variables,
  system: System,
): Promise<Loaded> {
  const { secrets } = namespace;
  const { parseDotenv } = await import("../../syntax/dotenv.ts");
  const variables = new Map(inherited);
  const dotenvs: string[] = [];
  for (const line of namespace.dotenvs) {
    const path = await pathOf(line, variables, system);
    dotenvs.push(path);
    // A folder called .env is a Python environment.
    if (system.kind(path) !== "file") continue;
    const source = system.readSource(path, relative(system.caller, path), line.span);
    const isReal = (name: string): boolean => system.env(name) !== undefined;
    const lookUp = (name: string): string | undefined =>
      system.env(name) ?? variables.get(spellingIn(variables, name));
    try {
      for (const [name, value] of parseDotenv(source, lookUp, isReal)) {
        if (secrets.has(name)) addSecret(value);
        if (!isReal(name)) variables.set(spellingIn(variables, name), value);
      }
    } catch (error) {
      throw secrets.size > 0 && error instanceof Fault ? withoutValues(error) : error;
    }
  }
  return { variables, dotenvs };
}

/** The fault of a dotenv file quotes its line, whose value may be a secret that could not be read. */
function withoutValues(fault: Fault): Fault {
  if (!fault.span) return fault;
  const { name, text } = fault.span.source;
  const starred = text.replace(
    /^((?:export )?\w+ *=(?!=|$))?(.*)/gm,
    (_, key = "", rest) => key + "*".repeat(rest.length),
  );
  return new Fault(fault.message, { ...fault.span, source: { name, text: starred } }, fault);
}

/** The path of a line, with `~`, lets and variables put in. Every task waits for it, so it may run nothing. */
export async function pathOf(
  { path, span, file }: PathLine,
  ambient: Variables,
  system: System,
  onRead?: (variable: string | Let) => void,
): Promise<string> {
  const written = textOf(span);
  if (!/^"~["/]|\$/.test(written)) return path;
  const values = new Map<Let, string>();

  function scopeIn(file: File, open: readonly Let[]): Scope {
    const lets = (name: string): Let | undefined => file.lets.get(name) ?? file.namespace.lets.get(name);
    return {
      async value(name, at): Promise<Value | undefined> {
        const binding = lets(name) ?? lets(name.replaceAll("_", "-"));
        if (binding) onRead?.(binding);
        if (!binding || binding === open.at(-1)) onRead?.(name);
        const text = binding && binding !== open.at(-1)
          ? await letValue(binding, open, at)
          : ownVariables(dirname(file.path)).get(name) ?? ambient.get(name) ?? system.env(name);
        return text === undefined ? text : textValue(text);
      },
      unset: ({ name, span }) =>
        new Fault(`\`$${name}\` is not set, and the path ${written} needs it`, span, {
          hint: didYouMean(name, file.namespace.lets.keys(), "$") ??
            `write \`\${${name}:-default}\` if it may be missing`,
        }),
      assigned: () => undefined,
      assign(): never {
        throw new Fault(`the path ${written} cannot set a variable`, span);
      },
      substitute({ span: at }): never {
        throw new Fault(`the path ${written} cannot depend on a command`, at);
      },
      glob: () => Promise.resolve([]),
    };
  }

  async function letValue(binding: Let, open: readonly Let[], at: Span): Promise<string> {
    if (open.includes(binding)) {
      const chain = [...open.slice(open.indexOf(binding)), binding].map(({ name }) => `$${name}`);
      throw new Fault(`these form a cycle: ${chain.join(" -> ")}`, at);
    }
    if (open.length >= LIMITS.callDepth) {
      throw new Fault(`lets read each other deeper than the limit of ${LIMITS.callDepth}`, at);
    }
    // Waiting here keeps a long chain of lets off the stack.
    const value = await (binding.override ?? values.get(binding)) ??
      await expand(binding.node.word, scopeIn(binding.file, [...open, binding]));
    values.set(binding, value);
    return value;
  }

  const expand = (word: Span, scope: Scope): Promise<string> =>
    expandValue(parseWord(word, () => false), scope);
  const text = await expand(span, scopeIn(file, []));
  if (!/^"~["/]/.test(written)) return join(dirname(file.path), text);
  const home = system.env("HOME");
  if (!home) throw new Fault("`~` stands for `$HOME`, which is not set", span);
  return home + text.slice(1);
}
