/** One task of turbo.json, with the global settings that hold for it. */
import { type Json, object, strings } from "../../workspace/json.ts";
import type { Member } from "../../workspace/member.ts";
import { type Glob, globOf, inputWords, outputWords } from "../monorepo/globs.ts";
import type { Settings } from "../monorepo/graph.ts";
import type { Config } from "./config.ts";

/** The fields that are carried over, or say only how Turborepo shows a task. */
const KNOWN =
  /^(dependsOn|with|cache|persistent|inputs|outputs|env|passThroughEnv|dotEnv|extends|description|interactive|interruptible|outputLogs|outputMode|tags|\/\/)$/;
/** What Next's dev server and its own cache keep among its outputs. */
const NEXT_KEEPS = ["!.next/cache", "!.next/dev"];

export interface Place {
  readonly config: Config;
  readonly root: Member;
  readonly hasMembers: boolean;
  /** The package in which it runs, or one of them. */
  readonly member: Member;
  readonly frameworkVariables: readonly string[];
}

/** All but the needs. */
export function settingsOf(task: Json, place: Place): Omit<Settings, "needs"> {
  const { config, root, member } = place;
  const [doc] = strings([task.description]);
  const lost = Object.keys(task).filter((key) => !KNOWN.test(key)).map((key) =>
    `its \`${key}\` was left out`
  );
  if ("command" in task) return { doc, refusal: "its `command` takes the place of the script" };
  if (task.persistent) return { doc, lost, service: "" };

  const { fields } = config;
  const global = object(fields.global);
  const toGlob = (text: string): Glob => {
    const glob = globOf(text.replace(/^(!?)\$TURBO_ROOT\$/, "$1"));
    return { ...glob, fromRoot: member !== root && /^!?\$TURBO_ROOT\$/.test(text) };
  };
  // To Turborepo a `!` holds wherever it stands in its list.
  const ordered = (globs: Glob[]): Glob[] =>
    globs.toSorted((a, b) => Number(a.excludes) - Number(b.excludes));
  const written = [task.inputs ?? []].flat();
  const inputs = ordered(strings(written).filter((text) => text !== "$TURBO_DEFAULT$").map(toGlob));
  // These are hashed after the needs have run, as all sources are here.
  const late = written.filter((each) => object(each).mode === "jit").flatMap((each) =>
    strings(object(each).globs)
  );
  const extra = [...late, ...strings(task.dotEnv)].map(toGlob).filter(({ excludes }) => !excludes);
  const named = inputs.filter(({ excludes }) => !excludes);
  const ownVariables = [...strings(task.env), ...variablesIn(task.dependsOn)];

  const outputGlobs = ordered(withoutDevServer(outputsOf(task, place)).map(toGlob));
  const outputs = outputWords(outputGlobs, member.dir, root.dir);
  if (task.cache === false || task.interactive || typeof outputs === "string") {
    if (task.cache !== false && typeof outputs === "string") lost.push(`it is not cached, since ${outputs}`);
    // It always runs, but what it reads still counts for the cached tasks that need it.
    return { doc, lost, reads: inputWords([...named, ...extra]), varies: names(ownVariables) };
  }

  const globals = ordered(
    [fields.globalDependencies, fields.globalDotEnv, global.inputs].flatMap(strings)
      .filter((text) => !/^\$\w+$/.test(text))
      .map((text) => toGlob(text.replace(/^!?(?!!|\$TURBO_ROOT)/, "$&$$TURBO_ROOT$$/"))),
  );
  const hasDefault = written.includes("$TURBO_DEFAULT$") || named.length === 0;
  // The root's files are those of the members too, which its default sources leave out.
  const all = member === root && place.hasMembers ? [globOf("**")] : [];
  const reads = [...hasDefault && named.length > 0 ? inputs : [], ...extra];
  const isLoose = (global.envMode ?? fields.envMode) === "loose" ||
    (config.isPipeline && !fields.globalPassThroughEnv && !task.passThroughEnv);
  const variables = [fields.globalEnv, global.env, variablesIn(fields.globalDependencies)].flatMap(strings);
  return {
    doc,
    lost,
    cache: true,
    sources: inputWords(hasDefault ? [...all, ...inputs.filter(({ excludes }) => excludes)] : inputs),
    reads: inputWords([...reads, ...globals.filter(({ excludes }) => !excludes || reads.length === 0)]),
    outputs,
    varies: [...names([...ownVariables, ...place.frameworkVariables]), ...names(variables)],
    sees: isLoose
      ? ["*"]
      : names([task.passThroughEnv, fields.globalPassThroughEnv, global.passThroughEnv].flatMap(strings)),
  };
}

/** Before 1.7, a task that named no outputs had two. */
function outputsOf(task: Json, { root: { npm }, config }: Place): string[] {
  const version = String(object(npm.devDependencies).turbo ?? object(npm.dependencies).turbo);
  return config.isPipeline && !task.outputs && /^~?1\.[0-6]\./.test(version)
    ? ["dist", "build"]
    : strings(task.outputs);
}

function withoutDevServer(outputs: readonly string[]): string[] {
  const has = (text: string): boolean =>
    outputs.map(globOf).some(({ pattern, excludes }) => `${excludes ? "!" : ""}${pattern}` === text);
  return [...outputs, ...has(".next") ? NEXT_KEEPS.filter((text) => !has(text)) : []];
}

/** Turborepo 1 took `$NAME` among dependencies. */
function variablesIn(list: unknown): string[] {
  return strings(list).flatMap((text) => /^\$(\w+)$/.exec(text)?.[1] ?? []);
}

/** A pattern that a `!` only narrows stays whole: one variable too many may cost a run, but no wrong result. */
function names(patterns: readonly string[]): string[] {
  const isRemoved = (name: string): boolean => patterns.includes(`!${name}`) || patterns.includes("!*");
  return patterns.filter((name) => !name.startsWith("!") && !isRemoved(name)).map((name) =>
    name.replace(/[^\w*]+/g, "*")
  );
}
