/** A small workspace whose scripts write their names into one log. */
import { type Files, Project } from "../support/project.ts";

/** A member's package.json. Each script adds `name:script` and its arguments to the file `log` at the root. */
export function member(
  name: string,
  dependencies: string[] = [],
  scripts = ["build", "test"],
  more = {},
): string {
  return JSON.stringify({
    name: `@x/${name}`,
    version: "1.0.0",
    dependencies: Object.fromEntries(dependencies.map((each) => [`@x/${each}`, "*"])),
    scripts: Object.fromEntries(scripts.map((each) => [each, `echo >> ../../log ${name}:${each}`])),
    ...more,
  });
}

/** web uses ui, which has no scripts and uses core. docs stands alone. */
export class Monorepo extends Project {
  constructor(defs = "", files: Files = {}) {
    super({
      Unlinerfile: `workspace\ndef build : each : needs ^build {}\ndef test : each : needs build {}\n${
        defs && `${defs}\n`
      }`,
      ".gitignore": "log\n",
      "package.json": JSON.stringify({ name: "root", workspaces: ["apps/*", "packages/*"] }),
      "apps/web/package.json": member("web", ["ui"]),
      "apps/docs/package.json": member("docs", [], ["build"]),
      "packages/ui/package.json": member("ui", ["core"], []),
      "packages/core/package.json": member("core"),
      ...files,
    });
  }

  /** What a run with `-j1` has logged, in order. */
  async ran(args: string[], options: Parameters<Project["expect"]>[1] = {}): Promise<string> {
    this.write({ log: "" });
    await this.expect(["-j1", ...args], { stderr: /^/, ...options });
    return this.read("log")!.trim().replaceAll("\n", ", ");
  }
}
