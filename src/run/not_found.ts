/** What the author may have meant by a command that was not found. */
import type { ProcessStage } from "../plan/plan.ts";
import type { Namespace } from "../plan/program.ts";
import { didYouMean } from "../syntax/source.ts";
import { dirname, hasFolder, join } from "../system/paths.ts";
import { GIT_FOR_WINDOWS, HOST } from "../system/platform.ts";
import type { System } from "../system/system.ts";
import { jsonOrEmpty, object } from "../workspace/json.ts";
import { LOCK_FILES } from "../workspace/manager.ts";

const UNIX_PROGRAM =
  /^(bash|sh|perl|sed|find|xargs|ls|ln|cut|tr|env|date|diff|chmod|seq|basename|dirname|mktemp|rmdir|timeout|gzip)$/;

export function hintsFor({ argv, cwd, def }: ProcessStage, { defs }: Namespace, system: System): string[] {
  const name = String(argv[0]);
  if (HOST.lacksUnixCommands && UNIX_PROGRAM.test(name)) return [GIT_FOR_WINDOWS];
  const isTool = !hasFolder(name) || name.includes("node_modules/");
  const { missing, install } = isTool ? packagesAround(cwd, system) : { missing: [], install: "" };
  const meant = missing.find((each) => each.split("/").at(-1) === name.split("/").at(-1));
  if (meant) return [`the package \`${meant}\` is not installed: run \`${install}\``];
  // Inside a def, its own name means the program.
  const near = didYouMean(name, defs.keys().filter((each) => each !== def));
  const notInstalled = missing.length > 0 &&
    `the project's packages are not all installed: run \`${install}\``;
  return [notInstalled, near].filter((hint) => typeof hint === "string");
}

/** The dependencies that the manifests from a folder upward name and no `node_modules` has, and who installs them. */
function packagesAround(cwd: string, system: System): { missing: string[]; install: string } {
  let missing: string[] = [];
  let tool: string | undefined;
  const has = (path: string): boolean => system.mayRead(path) && system.kind(path) !== undefined;
  for (let folder = cwd, last; folder !== last; last = folder, folder = dirname(folder)) {
    const { dependencies, devDependencies, packageManager } = jsonOrEmpty(
      system.readText(join(folder, "package.json")),
    );
    missing = [...missing, ...Object.keys({ ...object(dependencies), ...object(devDependencies) })]
      .filter((name) => !has(join(folder, `node_modules/${name}`)));
    tool ??= /^(npm|pnpm|yarn|bun)@/.exec(String(packageManager))?.[1] ??
      LOCK_FILES.entries().find(([file]) => has(join(folder, file)))?.[1].replace(/\d/, "") ??
      (has(join(folder, "pnpm-workspace.yaml")) ? "pnpm" : undefined);
  }
  return { missing, install: `${tool ?? "npm"} install` };
}
