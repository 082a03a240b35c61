/** `main.ts FILE` builds the package for npm, as a tarball. */
import { dirname, join, resolve } from "node:path";
import config from "../../deno.json" with { type: "json" };
import { bundle, CORE_FILE, START_FILE } from "./bundle.ts";
import { declarationsOf } from "./declarations.ts";
import { compileEagerly } from "./eager.ts";

const DENO_VERSION = "2.9.6";
/** The packages that hold Deno's binary. `deno` itself would put a command in front of the project's own Deno. */
const PLATFORMS = [
  "linux-x64-glibc",
  "linux-arm64-glibc",
  "darwin-x64",
  "darwin-arm64",
  "win32-x64",
  "win32-arm64",
];

/**
 * One `bin` has to serve every system, with no install script, since those are often turned off. On Windows npm
 * writes a shim that starts the program of the `#!` line, which is not there. But it cannot parse a line that
 * holds U+2028, and its shim then names `bin\unliner` itself, which to Windows is `unliner.cmd`. Linux reads only
 * 256 bytes of the line and macOS stops at the `#`, so to them it is a plain `#!/bin/sh`.
 */
const SHEBANG = `#!/bin/sh${" ".repeat(256)}#\u2028.\n`;

const MANIFEST = {
  name: config.name,
  version: config.version,
  description: "A task runner whose tasks are also stages of pipelines",
  license: config.license,
  type: "module",
  bin: { unliner: "bin/unliner" },
  exports: Object.fromEntries(
    Object.entries(config.exports).map((
      [name, path],
    ) => [name, { types: typesFile(path), default: path.replace(/\.ts$/, ".js") }]),
  ),
  optionalDependencies: Object.fromEntries(PLATFORMS.map((name) => [`@deno/${name}`, DENO_VERSION])),
  preferUnplugged: true,
};

function typesFile(path: string): string {
  return path.replace(/\.ts$/, ".d.ts");
}

function read(path: string): string {
  return Deno.readTextFileSync(new URL(path, import.meta.url)).replaceAll("\r\n", "\n");
}

async function writePackage(folder: string): Promise<void> {
  const files = new Map([
    ...await bundle(),
    ["package.json", `${JSON.stringify(MANIFEST, null, 2)}\n`],
    ["bin/unliner", SHEBANG + read("launcher.sh")],
    ["bin/unliner.cmd", read("launcher.cmd").replaceAll("\n", "\r\n")],
    ["README.md", read("../../README.md")],
    ["LICENSE", read("../../LICENSE")],
  ]);
  for (const path of Object.values(config.exports)) files.set(typesFile(path), await declarationsOf(path));
  for (const [name, text] of files) {
    const path = join(folder, name);
    Deno.mkdirSync(dirname(path), { recursive: true });
    Deno.writeTextFileSync(path, text, { mode: text.startsWith("#!") ? 0o755 : 0o644 });
  }
}

/** Has npm pack a folder, and gives the path of the tarball. */
async function pack(folder: string): Promise<string> {
  const { success, stdout } = await new Deno.Command("npm", {
    args: ["pack", "--loglevel=error"],
    cwd: folder,
    stderr: "inherit",
  }).output();
  if (!success) throw new Error("`npm pack` failed");
  return join(folder, new TextDecoder().decode(stdout).trim());
}

if (Deno.args.length !== 1) {
  console.error("give the name of the tarball to write");
  Deno.exit(2);
}
const file = resolve(Deno.args[0]);
const folder = Deno.makeTempDirSync({ prefix: "unliner-package-" });
try {
  await writePackage(folder);
  await compileEagerly(join(folder, START_FILE), join(folder, CORE_FILE));
  const tarball = await pack(folder);
  Deno.mkdirSync(dirname(file), { recursive: true });
  Deno.copyFileSync(tarball, file);
} catch (error) {
  console.error(`cannot build ${file}: ${(error as Error).message}`);
  Deno.exitCode = 1;
} finally {
  Deno.removeSync(folder, { recursive: true });
}
