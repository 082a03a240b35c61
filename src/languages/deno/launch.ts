/** The child Deno that runs TypeScript bodies: its permissions, its flags and its main module. */
import type { BodyData } from "../../child/program.ts";
import { typedOptions, variableName } from "../../getopt/spec.ts";
import { didYouMean, Fault } from "../../syntax/source.ts";
import { dirname, fileUrl, resolve } from "../../system/paths.ts";
import type { System } from "../../system/system.ts";
import { moduleUrl } from "../../system/lazy.ts";
import type { BodyModule } from "./module.ts";
import { type DenoProject, findProject } from "./project.ts";
import type { Ask, BodyCall, Launch, Script } from "../language.ts";

const DAX = "npm:dax@0.50.2";

const SHORT_FLAGS: Readonly<Record<string, string>> = {
  A: "--allow-all",
  E: "--allow-env",
  I: "--allow-import",
  N: "--allow-net",
  R: "--allow-read",
  S: "--allow-sys",
  W: "--allow-write",
  P: "--permission-set",
};
const FLAGS = [
  ...["read", "write", "net", "env", "sys", "run", "ffi", "import"]
    .flatMap((name) => [`--allow-${name}`, `--deny-${name}`]),
  ...["--allow-all", "--ignore-env", "--ignore-read", "--permission-set"],
];

/** The permission flags of a call, in their long form and in one order, so that equal sets compare equal. */
export function permissionFlags(call: BodyCall): string[] {
  const flags = new Set(call.words.flatMap((word) => longFlags(word, call)));
  // Deno refuses `--allow-all` beside the flags that it includes.
  const needed = (flag: string): boolean => !flags.has("--allow-all") || !/^--allow-(?!all$)/.test(flag);
  return [...flags].filter(needed).sort();
}

function longFlags(word: string, call: BodyCall): string[] {
  const [, name, value] = /^([^=]*)([^]*)$/.exec(word)!;
  const names = /^-[AEINRSWP]+$/.test(name)
    ? Array.from(name.slice(1), (short) => SHORT_FLAGS[short])
    : [name];
  if (!FLAGS.includes(names[0])) {
    const message = `\`: ${call.language}\` takes Deno's permission flags, and \`${word}\` is not one`;
    throw new Fault(message, call.span, {
      hint: didYouMean(name, FLAGS) ?? "a flag and its value are one word, as in `--allow-read=data`",
    });
  }
  if (value === "=") throw new Fault(`\`${word}\` has an empty value`, call.span);
  if (value !== "" && names.at(-1) === "--allow-all") {
    throw new Fault(`\`${name}\` takes no value`, call.span);
  }
  return names.map((long, index) => index === names.length - 1 ? long + value : long);
}

/** The process in which a module of src/child runs some bodies. */
export function denoLaunch(child: string, modules: readonly BodyModule[], system: System): Launch {
  const { call } = modules[0];
  const entry = moduleUrl(`child/${child}`);
  const { host } = new URL(entry);
  // A list of hosts replaces Deno's own, and the child has to be loaded all the same.
  const flags = permissionFlags(call).map((flag) =>
    host && flag.startsWith("--allow-import=") ? `${flag},${host}` : flag
  );
  const project = modules.find((module) => module.project)?.project ??
    (flags.some((flag) => flag.startsWith("--permission-set")) ? findProject(call.file, system) : undefined);
  const forFiles = modules.some((module) => module.importsFiles) ? project?.forFiles() : undefined;
  const importMap = forFiles?.importMap === undefined
    ? []
    : [{ name: "imports.json", text: forFiles.importMap, shown: "imports.json" }];
  // Deno gets a copy of the lock file: its versions hold, and the project's own is never written to.
  const lock = project ? [{ name: "deno.lock", text: project.lock ?? "", shown: "deno.lock" }] : [];
  const bodies = modules.map(({ text }, index) => ({ name: bodyName(index), text }));
  const shown = modules.map((module) => module.call.body).join("");
  const statuses = failureStatuses(modules);
  const main = { name: "main.mjs", text: mainModule(entry, modules, statuses), shown };
  const command = (config: string | undefined, isLocked: boolean, more: Launch["argv"]): Launch["argv"] => [
    system.deno,
    ...["run", "--quiet", "--no-prompt", "--no-code-cache", "--node-modules-dir=none"],
    ...(config ? [`--config=${config}`, "--vendor=false"] : ["--no-config"]),
    ...(isLocked ? ["--lock", { script: "deno.lock" }, "--frozen-lockfile=false"] : ["--no-lock"]),
    ...more,
    ...flags,
    { script: main.name },
  ];
  const mapFlags = importMap.flatMap(({ name }) => ["--import-map", { script: name }]);
  // Stored fingerprints know only of a deno.lock beside the config file.
  const nearLock = project && system.readText(resolve(dirname(project.config), "deno.lock"));
  const unsettled = new Map(modules.flatMap((module) => [...module.project?.unsettled ?? []]));
  return {
    argv: command(forFiles?.config ?? project?.config, project?.lock !== undefined, mapFlags),
    recorded: command(project?.config, nearLock !== undefined, []),
    scripts: [main, ...bodies, ...importMap, ...lock],
    prepare: unsettled.size > 0
      ? (ask) => settled([main, ...bodies, ...importMap], unsettled, ask)
      : undefined,
    // Deno caches compiled code by path, and each run has a new one.
    env: { DENO_EMIT_CACHE_MODE: "disable" },
    blame: modules.length > 1 ? (status) => blame(modules, statuses, status) : undefined,
  };
}

/** Scripts with a version in place of each placeholder. */
async function settled(
  scripts: readonly Script[],
  unsettled: DenoProject["unsettled"],
  ask: Ask,
): Promise<readonly Script[]> {
  for (const [placeholder, learn] of unsettled) {
    const version = await learn(ask);
    scripts = scripts.map((script) => ({
      ...script,
      text: script.text.replaceAll(placeholder, () => version),
    }));
  }
  return scripts;
}

/**
 * The status with which each body's error ends the process. A sandbox has no other way to tell the runner
 * which of several failed, so each gets a spare one: no signal's, and none that a body names.
 */
function failureStatuses(modules: readonly BodyModule[]): number[] {
  const named = new Set(modules.flatMap(({ call }) => call.body.match(/\b\d{3}\b/g) ?? []).map(Number));
  const spare = Array.from({ length: 50 }, (_, index) => 250 - index).filter((status) => !named.has(status));
  return modules.map((_, index) => modules.length === 1 ? 1 : spare[index] ?? 1);
}

function blame(
  modules: readonly BodyModule[],
  statuses: readonly number[],
  status: number,
): ReturnType<NonNullable<Launch["blame"]>> {
  if (status !== 1 && statuses.includes(status)) {
    return { call: modules[statuses.indexOf(status)].call, status: 1 };
  }
  // Any other status is a body's own choice, or that of a command which it ran.
  const able = modules.filter(({ call, usesDax }) => usesDax || /\.exit(?:Code)?\b/.test(call.body));
  const isSignal = status > 128 && status <= 192;
  return able.length === 1 && !isSignal ? { call: able[0].call, status } : undefined;
}

function bodyName(index: number): string {
  return `body-${index + 1}.mts`;
}

/**
 * An `import()` of a literal needs no permission, and unlike a declaration lets the child word its errors.
 */
function mainModule(entry: string, modules: readonly BodyModule[], statuses: readonly number[]): string {
  const bodies = modules.map(({ call, maps }, index) => {
    const data: BodyData = {
      name: call.name,
      language: call.language,
      shown: call.span.source.name,
      meta: { url: fileUrl(call.file), filename: call.file, dirname: dirname(call.file) },
      script: bodyName(index),
      line: call.line,
      text: call.body,
      options: Object.fromEntries(typedOptions(call.specs, call.options)),
      optionNames: call.specs.flatMap(({ name, aliases }) =>
        [name, variableName(name), ...aliases].map((spelling) => [spelling, variableName(name)] as const)
      ),
      args: call.args,
      maps,
      concurrency: call.concurrency,
      failureStatus: statuses[index],
    };
    return `    { ...${literal(data)}, load: () => import("./${data.script}") },`;
  });
  return [
    `import { run } from ${literal(entry)};`,
    "run({",
    "  meta: import.meta,",
    "  import: (specifier, options) => import(specifier, options),",
    ...(modules.some((module) => module.usesDax) ? [`  loadDax: () => import(${literal(DAX)}),`] : []),
    "  bodies: [",
    ...bodies,
    "  ],",
    "});",
    "",
  ].join("\n");
}

/** Data as JavaScript. Keys are computed, since a plain `__proto__` would set the prototype. */
function literal(value: unknown): string {
  if (typeof value === "string") return JSON.stringify(value);
  if (typeof value !== "object" || value === null) return String(value);
  if (Array.isArray(value)) return `[${value.map(literal).join(", ")}]`;
  const fields = Object.entries(value).map(([key, item]) => `[${literal(key)}]: ${literal(item)}`);
  return `{ ${fields.join(", ")} }`;
}
