/**
 * `: each`. One written def becomes an ordinary def in every member, and one at the root that needs them all. So
 * nothing after the loader has to know of it.
 */
import type { Language } from "../languages/language.ts";
import {
  aliasesOf,
  Def,
  type File,
  hasBody,
  type Namespace,
  type Program,
  type ProgramWorkspace,
} from "../plan/program.ts";
import { quote } from "../syntax/quote.ts";
import { Fault, type Span, spanOf, textOf } from "../syntax/source.ts";
import type { DefNode, Modifier } from "../syntax/tree.ts";
import { relative } from "../system/paths.ts";
import type { System } from "../system/system.ts";
import { entryAt, parseJson } from "../workspace/json.ts";
import { sourceAt } from "../workspace/package.ts";
import { type Script, scriptsOf } from "../workspace/scripts.ts";

type Modifiers = Def["modifiers"];

/** These say how a body is read, and so go with the body. */
const OF_THE_BODY = ["sh", "template", "no-args", "split", "concurrent"];
/** These say how a def is named and listed, and what it takes on the command line. */
const OF_THE_NAME = ["each", "alias", "group", "private", "pass-through", "forward"];
/** A member with nothing to run still passes on its order and its inputs. */
const PASSED_ON = ["needs", "parallel", "reads", "varies"];
/** The scripts that the runners above this one are running, so that one which starts itself is found out. */
const OPEN_SCRIPTS = "UNLINER_SCRIPTS";

export function addEachDefs(program: Program, workspace: ProgramWorkspace, system: System): void {
  const root = program.root.namespace;
  const addTo = (namespace: Namespace, written: Def): Def => {
    const own = namespace.defs.own.get(written.node.name.text);
    return register(memberDef(written, own, namespace, system), own);
  };
  for (const written of program.each) {
    const { namespace } = written.file;
    if (namespace === root) {
      const instances = [...workspace.namespaces.values()].map((member) => addTo(member, written));
      register(rootDef(written, instances), written);
    } else if (!namespace.member) {
      const message = "`: each` belongs in the Unlinerfile of the workspace's root, or in a member's";
      program.faults.push(new Fault(message, written.modifiers.get("each")!.span));
    } else if (!root.defs.own.get(written.node.name.text)?.modifiers.has("each")) addTo(namespace, written);
  }
}

/** Enters a def in its namespace, in place of the one that it was made from. */
function register(def: Def, replaced: Def | undefined): Def {
  const { own } = def.file.namespace.defs;
  own.set(def.node.name.text, def);
  for (const { text } of [...aliasesOf(def), ...replaced ? aliasesOf(replaced) : []]) {
    if ((own.get(text) ?? replaced) === replaced) own.set(text, def);
  }
  return def;
}

function rootDef(written: Def, instances: readonly Def[]): Def {
  const { node, file, modifiers } = written;
  // The words of `: each` name defs of the root's own, to run beside the members'.
  const needs: Modifier = { ...modifiers.get("each")!, name: "needs" };
  const kept = new Map([...only(modifiers, OF_THE_NAME), ["needs", needs]]);
  const def = derived(node, file, kept, emptyBody(node));
  return Object.assign(def, { written, instances, isForScripts: !hasBody(written) });
}

function memberDef(written: Def, own: Def | undefined, namespace: Namespace, system: System): Def {
  const { node, file } = own ?? { node: written.node, file: { ...written.file, namespace } };
  const modifiers = own ? merged(written, own) : written.modifiers;
  const options = node.optionText === "" ? written.node : node;
  const make = (kept: Modifiers, body: Span, more?: Partial<Def>): Def =>
    Object.assign(derived(node, file, kept, body, options), { written }, more);
  if (hasBody(own ?? written)) return make(modifiers, node.body);

  const name = node.name.text;
  const needed = modifiers.get("needs")?.words.map(textOf) ?? [];
  const scripts = scriptsOf(namespace.member!, name, namespace.workspace!, (task) => needed.includes(task));
  const { settings } = namespace.workspace!.manager;
  const plain = new Map([...modifiers].filter(([modifier]) => !OF_THE_BODY.includes(modifier)));
  if (scripts.length === 0) {
    const kept = only(modifiers, [...OF_THE_NAME, ...PASSED_ON]);
    return make(kept, emptyBody(node), { isForScripts: true, runs: false });
  }
  if (scripts.length === 1 && scripts[0].name === name) {
    const { body, ...more } = bodyFor(scripts[0], settings, system);
    return make(plain, body, { ...more, isForScripts: true });
  }
  // Each script has a shell and variables of its own, so each is a private def, and the body calls them in turn.
  const lines = scripts.map((script) => {
    const helper = { ...node.name, text: `_script:${script.name}` };
    const { body, ...more } = bodyFor(script, settings, system);
    const header = { name: helper, span: node.span, options: [], optionText: "" };
    const passesAll = new Map([["pass-through", { ...modifiers.get("each")!, name: "pass-through" }]]);
    register(Object.assign(derived(header, file, passesAll, body), more), undefined);
    return quote(helper.text) + (script.name === name ? " $@" : "");
  });
  const body = spanOf(lines.join("\n"), relative(system.caller, scripts[0].path));
  return make(plain, body, { isForScripts: true });
}

/**
 * A member's def replaces the modifiers that it gives, but what the root's `: reads` names still counts. One that
 * says `: each` itself takes none of the root's.
 */
function merged(written: Def, own: Def): Modifiers {
  if (own.modifiers.has("each")) return own.modifiers;
  // A service cannot be cached, so the one that the member gives takes the other's place.
  const gives = (name: string): boolean => own.modifiers.has(name);
  const displaced = gives("service") ? ["cache"] : gives("cache") ? ["service", "ready"] : [];
  const inherited = [...written.modifiers].filter(([name, modifier]) =>
    !OF_THE_BODY.includes(name) && !displaced.includes(name) && modifier !== written.language
  );
  const modifiers = new Map([...inherited, ...own.modifiers]);
  const [first, second] = [written, own].map((def) => def.modifiers.get("reads"));
  return first && second
    ? modifiers.set("reads", { ...second, words: [...first.words, ...second.words] })
    : modifiers;
}

function only(modifiers: Modifiers, names: readonly string[]): Modifiers {
  return new Map([...modifiers].filter(([name]) => names.includes(name)));
}

/** A def that stands where another is written, with other modifiers and another body. */
function derived(
  header: Pick<DefNode, "name" | "span" | "options" | "optionText">,
  file: File,
  modifiers: Modifiers,
  body: Span,
  { options, optionText } = header,
): Def {
  const { name, span } = header;
  const node: DefNode = {
    kind: "def",
    name,
    span,
    options,
    optionText,
    modifiers: [...modifiers.values()],
    body,
  };
  return new Def(node, file, modifiers);
}

function emptyBody({ body }: DefNode): Span {
  return { ...body, end: body.start };
}

/** A script as the body of a def, in a language of its own. */
function bodyFor(
  script: Script,
  settings: string,
  system: System,
): Pick<Def, "language" | "script"> & { body: Span } {
  const language: Language = ([call], real) => {
    const [id, open] = [`${script.path}#${script.name}`, call.env(OPEN_SCRIPTS)?.split("\n") ?? []];
    if (open.includes(id)) {
      throw new Fault(`the script \`${script.name}\` starts unliner, which would start it again`, call.span, {
        hint: `give the member a def \`${script.name}\` with a body, in an Unlinerfile of its own`,
      });
    }
    const { argv, env } = script.command(call.args, call.env("PATH"), real);
    return { argv, scripts: [], ambient: { ...env, [OPEN_SCRIPTS]: [...open, id].join("\n") } };
  };
  return {
    body: spanOf(script.text, relative(system.caller, script.path)),
    language: { name: "script", words: [], span: placeOf(script, system) },
    script: { load: () => Promise.resolve(language), settings },
  };
}

/** A script's place in its manifest. Only a message asks for it, and only then is the file parsed for places. */
function placeOf({ path, keys }: Script, system: System): Span {
  let found: Span | undefined;
  const place = (): Span =>
    found ??= entryAt(parseJson(sourceAt(path, system)).root, ...keys) ?? spanOf("", path);
  return {
    get source(): Span["source"] {
      return place().source;
    },
    get start(): number {
      return place().start;
    },
    get end(): number {
      return place().end;
    },
  };
}
