/** The package manager of a project, and the settings by which it runs a script. */
import { join } from "../system/paths.ts";
import type { System } from "../system/system.ts";
import { type Json, object } from "./json.ts";
import type { Tool } from "./members.ts";
import type { Package } from "./package.ts";

export interface Manager {
  readonly tool: Tool;
  /** Its command. */
  readonly name: string;
  /** As the project states it. */
  readonly version: string | undefined;
  /** Whether `pre` and `post` scripts run with a script. */
  readonly runsHooks: boolean;
  /** The shell that the project has chosen for its scripts. */
  readonly shell: string | undefined;
  /** Whether a dependency without `workspace:` is linked to a member whose version it allows. */
  readonly linksByVersion: boolean;
  /** The settings that its scripts get as variables, such as `npm_config_target`. */
  readonly variables: ReadonlyMap<string, string>;
  /** Those that may change what a script does, as a text to compare. */
  readonly settings: string;
}

export const PNPM_WORKSPACE = "pnpm-workspace.yaml";

/** Each tool's lock files. Where a project has several, the first tells its tool. */
export const LOCK_FILES: ReadonlyMap<string, Tool> = new Map<string, Tool>([
  ["pnpm-lock.yaml", "pnpm"],
  ["yarn.lock", "yarn1"],
  ["bun.lock", "bun"],
  ["bun.lockb", "bun"],
  ["package-lock.json", "npm"],
  ["npm-shrinkwrap.json", "npm"],
  ["deno.lock", "deno"],
]);

/** Settings for installing, which CI often adds to the project's own. */
const OF_THE_MACHINE = /registry|proxy|auth|^(email|ca|cafile|cert|key|cache|store-dir|strict-ssl)$/;

/** `pnpm` is the contents of the root's pnpm-workspace.yaml. */
export function managerOf(root: Package, pnpm: Json | undefined, system: System): Manager {
  const { tool, version } = toolOf(root, pnpm, system);
  // Only pnpm's version tells anything here.
  const major = parseInt(version ?? "10");
  const file = (name: string): Map<string, string> => settingsIn(system.readText(join(root.dir, name)));
  const readsNpmrc = tool === "npm" || tool === "yarn1" || (tool === "pnpm" && major <= 10);
  const settings = new Map([
    ...readsNpmrc ? file(".npmrc") : [],
    ...tool === "yarn1" ? file(".yarnrc") : [],
    ...Object.entries(tool === "pnpm" && pnpm || {}).filter(([, value]) => typeof value !== "object")
      .map(([key, value]) => [key.replace(/[A-Z]/g, "-$&").toLowerCase(), String(value)] as const),
  ]);
  const runsHooks = tool === "npm"
    ? settings.get("ignore-scripts") !== "true"
    : tool === "pnpm"
    ? (settings.get("enable-pre-post-scripts") ?? String(major < 6 || major > 8)) === "true"
    : tool !== "yarn";
  return {
    tool,
    name: tool === "yarn1" ? "yarn" : tool,
    version,
    runsHooks,
    shell: settings.get("script-shell"),
    linksByVersion: tool !== "pnpm" ||
      (settings.get("link-workspace-packages") ?? String(major < 9)) !== "false",
    settings: JSON.stringify([tool, ...[...settings].filter(([key]) => !OF_THE_MACHINE.test(key))]),
    variables: new Map(
      [...readsNpmrc ? settings : []].map(([key, value]) => [
        `npm_config_${key.replaceAll("-", "_").toLowerCase()}`,
        value === "false" ? "" : value,
      ]),
    ),
  };
}

/** Whether a script gets a field of its package.json, as `npm_package_…`. */
export function givesField({ tool }: Manager, field: string): boolean {
  const hasMore = tool !== "yarn" && tool !== "bun";
  return tool === "yarn1" || /^(name|version)$/.test(field) ||
    (hasMore && /^(config|engines|bin)$/.test(field));
}

function toolOf(root: Package, pnpm: Json | undefined, system: System): Pick<Manager, "tool" | "version"> {
  const has = (name: string): boolean => system.kind(join(root.dir, name)) === "file";
  const engine = object([object(root.npm.devEngines).packageManager].flat()[0]);
  const declared = String(root.npm.packageManager ?? `${engine.name}@${engine.version}`);
  const [, name, version] = /^(npm|pnpm|yarn|bun|deno)@\D*(\d[\d.]*)?/.exec(declared) ?? [];
  const locked = [...LOCK_FILES].find(([file]) => has(file))?.[1];
  const tool = name as Tool ?? (pnpm ? "pnpm" : has(".yarnrc.yml") ? "yarn" : locked) ??
    (root.deno.workspace ? "deno" : "npm");
  const isClassic = tool === "yarn" && (version ? parseInt(version) < 2 : !has(".yarnrc.yml"));
  return { tool: isClassic ? "yarn1" : tool, version };
}

const SETTING = /^[ \t\ufeff]*"?([a-z][\w-]*)"?(?:[ \t]*=|[ \t])[ \t]*(?:"(.*)"|'(.*)'|([^;#\r\n]*))/gim;

/** The `key=value` lines of an .npmrc, or the `key value` lines of a .yarnrc. Credentials have other keys. */
function settingsIn(text = ""): Map<string, string> {
  const lines = text.matchAll(SETTING);
  return new Map(lines.map(([, key, double, single, bare]) => [key, double ?? single ?? bare.trim()]));
}
