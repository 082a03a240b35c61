/** The package for npm on Windows, under Wine: `.ci/wine deno test -A tests/package/npm_windows_test.ts`. */
import assert from "node:assert/strict";
import { renameSync, rmSync } from "node:fs";
import { join } from "node:path";
import cmdShim from "npm:cmd-shim@7.0.0";
import { Project, ROOT } from "../support/project.ts";
import { PACKAGE } from "../support/registry.ts";
import { type Expected, WineProject } from "../windows/wine.ts";
import { output } from "./try_out.ts";

const Unlinerfile = `
  def show { printf '<%s>' $@; exit 42 }
  def shout : pmap { line.toUpperCase() }
  def copy { cat words.txt | shout }`;

/** Installs as npm does on Windows: that system's Deno, and a shim from npm's own library in place of a link. */
async function install(folder: string): Promise<void> {
  using scratch = new Project();
  const tarball = scratch.path("unliner.tgz");
  await output(scratch, [
    Deno.execPath(),
    "task",
    "-c",
    join(ROOT, "deno.json"),
    "unliner",
    "package",
    "--portable",
    tarball,
  ]);
  const flags = ["--os=win32", "--cpu=x64", "--no-bin-links", "--prefer-offline", "--no-audit"];
  await output(scratch, ["npm", "install", ...flags, "--prefix", folder, tarball]);
  const shim = join(folder, "node_modules/.bin/unliner");
  await cmdShim(join(folder, "node_modules", PACKAGE.name, "bin/unliner.cjs"), shim);
  // Windows' `cmd` finishes the line after this failed `goto`, and Wine's does not.
  const text = Deno.readTextFileSync(`${shim}.cmd`);
  Deno.writeTextFileSync(`${shim}.cmd`, text.replace(/endLocal & goto .*? title %COMSPEC% & /, ""));
  // Deno acts as Node under that name, and the shim prefers a Node that is beside it.
  Deno.linkSync(Deno.env.get("UNLINER_WINE_DENO")!, join(folder, "node_modules/.bin/node.exe"));
}

Deno.test(
  "Windows: npm's shim starts the package",
  { ignore: !Deno.env.has("UNLINER_WINE_DENO") },
  async () => {
    const project = new WineProject();
    const expect = (args: string[], expected: Expected) => {
      const child = new Deno.Command("env", {
        args: ["-u", "DENO_DISABLE_NODE_SHIM", "wine", "cmd", "/c", "node_modules\\.bin\\unliner", ...args],
        cwd: project.dir,
        env: { LANG: "C.UTF-8", NO_COLOR: "1", WINEPATH: "", ...expected.env },
        stdin: "piped",
        stdout: "piped",
        stderr: "piped",
      }).spawn();
      return project.finish(child, { stderr: /^/, ...expected });
    };
    try {
      project.write({ Unlinerfile, "words.txt": "one\n", "package.json": "{}" });
      await install(project.dir);
      await expect(["show", "a b", "c & d"], { status: 42, stdout: "<a b><c & d>" });
      await expect(["shout"], { stdin: "a\n", stdout: "A\n" });
      await expect(["copy"], { stdout: "ONE\n" });
      await expect(["--fmt", "-"], { stdin: "def  a{echo  x}", stdout: "def a { echo x }\n" });

      renameSync(join(project.dir, "node_modules/@deno/win32-x64"), join(project.dir, "own"));
      await expect(["copy"], { status: 127, stderr: /npm brought no Deno/ });
      const env = { WINEPATH: `${project.home}/own`.replaceAll("/", "\\") };
      assert.match(await expect(["--version"], { env }), /^unliner \d/);
    } finally {
      rmSync(project.dir, { recursive: true });
    }
  },
);
