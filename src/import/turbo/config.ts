/** A turbo.json, of Turborepo 1 or 2, and how a member's own is laid over the root's. */
import type { Source } from "../../syntax/source.ts";
import { join } from "../../system/paths.ts";
import type { System } from "../../system/system.ts";
import { faultAt, isObject, type Json, object, parseJson, strings } from "../../workspace/json.ts";
import type { Member } from "../../workspace/member.ts";
import { sourceAt } from "../../workspace/package.ts";

export interface Config {
  readonly path: string;
  readonly source: Source;
  readonly fields: Json;
  readonly tasks: ReadonlyMap<string, Json>;
  /** It has Turborepo 1's `pipeline` in place of `tasks`. */
  readonly isPipeline: boolean;
}

const LISTS = ["dependsOn", "env", "passThroughEnv", "inputs", "outputs", "with", "dotEnv"];
const GLOBAL_LISTS = ["extends", "globalDependencies", "globalEnv", "globalPassThroughEnv", "globalDotEnv"];
const SWITCHES = ["cache", "persistent", "interactive", "extends"];

export function readConfig(dir: string, system: System): Config | undefined {
  const path = ["turbo.json", "turbo.jsonc"].map((name) => join(dir, name)).find((each) =>
    system.kind(each) === "file"
  );
  if (!path) return undefined;
  const source = sourceAt(path, system);
  const fields = parseJson(source).value;
  const check = (keys: string[], value: unknown, test: (value: unknown) => boolean, what: string): void => {
    if (value != null && !test(value)) throw faultAt(source, keys, `\`${keys.at(-1)}\` must be ${what}`);
  };
  const checkList = (keys: string[], value: unknown): void => {
    const isItem = (item: unknown): boolean =>
      typeof item === "string" || (keys.at(-1) === "inputs" && isObject(item));
    check(keys, value, (list) => Array.isArray(list) && list.every(isItem), "a list of strings");
  };
  const table = "tasks" in fields ? "tasks" : "pipeline";
  check([table], fields[table], isObject, "an object");
  for (const key of GLOBAL_LISTS) checkList([key], fields[key]);
  const tasks = new Map<string, Json>();
  for (const [name, task] of Object.entries(object(fields[table])).filter(([name]) => name !== "//")) {
    check([table, name], task, isObject, "an object");
    for (const key of LISTS) checkList([table, name, key], object(task)[key]);
    for (const key of SWITCHES) {
      check([table, name, key], object(task)[key], (value) => typeof value === "boolean", "true or false");
    }
    tasks.set(name, object(task));
  }
  return { path, source, fields, tasks, isPipeline: "pipeline" in fields };
}

export class Configs {
  readonly #own: ReadonlyMap<Member, Config | undefined>;

  constructor(readonly root: Config, readonly members: readonly Member[], system: System) {
    this.#own = new Map(members.map((member) => [member, readConfig(member.dir, system)]));
  }

  memberNamed(name: string): Member | undefined {
    return this.members.find(({ npm }) => npm.name === name);
  }

  /** The names of the tasks that members may have. */
  taskNames(): string[] {
    const keys = [this.root, ...this.#own.values()].flatMap((config) => [...config?.tasks.keys() ?? []]);
    const names = keys.filter((key) => !key.startsWith("//#")).map((key) => key.slice(key.indexOf("#") + 1));
    return [...new Set(names)];
  }

  /** A task as a member has it. `pkg#task` takes the place of `task`, and a member's file changes single fields. */
  taskOf(member: Member, name: string): Json | undefined {
    let task = this.root.tasks.get(`${member.npm.name}#${name}`) ?? this.root.tasks.get(name);
    for (const config of this.#chain(member, new Set())) {
      const own = config.tasks.get(name);
      if (own?.extends === false) task = Object.keys(own).length > 1 ? overlaid({}, own) : undefined;
      else if (own) task = overlaid(task ?? {}, own);
    }
    return task;
  }

  /** The files of the members that one extends, and last its own. */
  #chain(member: Member, seen: Set<Member>): Config[] {
    const config = this.#own.get(member);
    if (!config || seen.has(member)) return [];
    seen.add(member);
    const extended = strings(config.fields.extends).filter((name) => name !== "//").flatMap((name) => {
      const other = this.memberNamed(name);
      if (other) return this.#chain(other, seen);
      throw faultAt(config.source, ["extends"], `there is no member \`${name}\` to extend`);
    });
    return [...extended, config];
  }
}

function overlaid(task: Json, own: Json): Json {
  const merged = { ...task, ...own };
  for (const [key, value] of Object.entries(own)) {
    if (!Array.isArray(value)) continue;
    merged[key] = value.flatMap((item) => item === "$TURBO_EXTENDS$" ? task[key] ?? [] : item);
  }
  return merged;
}
