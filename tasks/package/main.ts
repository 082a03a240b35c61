/** `main.ts FILE [portable]` builds the package for npm, as a tarball. */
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
 * A package has one command for all systems, and Windows can start it only if it is a Node script. But Node makes
 * each start slower, must be on PATH, and undoes what `nohup` did, so elsewhere the command is a script for sh.
 * Yarn gives a command to Node whatever its first line says, unless its name ends in `.bin`.
 */
const LAUNCHERS = {
  unix: { source: "launcher.sh", path: "bin/unliner.bin" },
  portable: { source: "launcher.cjs", path: "bin/unliner.cjs" },
};
const [target, kind] = Deno.args;
const launcher = kind === "portable" || Deno.build.os === "windows" ? LAUNCHERS.portable : LAUNCHERS.unix;

const MANIFEST = {
  name: config.name,
  version: config.version,
  description: "A task runner whose tasks are also stages of pipelines",
  license: config.license,
  type: "module",
  bin: { unliner: launcher.path },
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
    [launcher.path, read(launcher.source).replace("DENO_VERSION", DENO_VERSION)],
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

const file = resolve(target);
const folder = Deno.makeTempDirSync({ prefix: "unliner-package-" });
try {
  await writePackage(folder);
  await compileEagerly(join(folder, START_FILE), join(folder, CORE_FILE));
  const tarball = await pack(folder);
  Deno.mkdirSync(dirname(file), { recursive: true });
  Deno.copyFileSync(tarball, file);
  if (launcher === LAUNCHERS.unix) console.error(`${target} is for Linux and macOS; --portable adds Windows`);
} catch (error) {
  console.error(`cannot build ${file}: ${(error as Error).message}`);
  Deno.exitCode = 1;
} finally {
  Deno.removeSync(folder, { recursive: true });
}
