/** Runs the real command on Deno's Windows binary, under Wine. `.ci/wine` sets that up; without it these tests are ignored. */
import assert from "node:assert/strict";
import { cpSync, existsSync, readFileSync, rmSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { dedent, type Files, ROOT } from "../support/project.ts";

const DENO = Deno.env.get("UNLINER_WINE_DENO");
export const PREFIX = Deno.env.get("WINEPREFIX") ?? "";
/** All is on `C:`, since `Z:` is the root of Linux, where a Unix path would pass. */
const DRIVE = join(PREFIX, "drive_c");
export const BIN = join(DRIVE, "unliner tests", "bin");
export const MAIN = "C:\\unliner tests\\unliner\\mod.ts";

let isInstalled = false;

function install(): void {
  const home = join(DRIVE, "unliner tests", "unliner");
  rmSync(home, { recursive: true, force: true });
  for (const name of ["mod.ts", "src", "Unlinerfile", "tasks"]) {
    cpSync(join(ROOT, name), join(home, name), { recursive: true });
  }
  Deno.mkdirSync(BIN, { recursive: true });
  rmSync(join(BIN, "deno.exe"), { force: true });
  Deno.linkSync(DENO!, join(BIN, "deno.exe"));
  const args = ["-municode", "-O1", "-s", "-o", join(BIN, "tool.exe"), join(ROOT, "tests/windows/tool.c")];
  assert.ok(new Deno.Command("x86_64-w64-mingw32-gcc", { args, stderr: "inherit" }).outputSync().success);
  isInstalled = true;
}

export interface Options {
  cwd?: string;
  env?: Record<string, string>;
  flags?: string[];
  stdin?: string;
}

export interface Expected extends Options {
  stdout?: string | RegExp;
  /** Empty unless given. */
  stderr?: string | RegExp | RegExp[];
  status?: number;
}

export class WineProject {
  /** Where it is for Linux. */
  readonly dir = Deno.makeTempDirSync({ dir: DRIVE, prefix: "Mé project " });
  /** Where it is for Windows, with `/`. In what is expected, `@` stands for it. */
  readonly home = `C:/${basename(this.dir)}`;

  write(files: Files): void {
    for (const [name, content] of Object.entries(files)) {
      const path = join(this.dir, name);
      Deno.mkdirSync(name.endsWith("/") ? path : dirname(path), { recursive: true });
      if (typeof content !== "string") Deno.writeFileSync(path, content);
      else if (!name.endsWith("/")) Deno.writeTextFileSync(path, dedent(content));
    }
  }

  /** Puts a copy of tool.exe there. */
  addTool(name: string): void {
    this.write({ [name]: readFileSync(join(BIN, "tool.exe")) });
  }

  read(name: string): string | null {
    return existsSync(join(this.dir, name)) ? Deno.readTextFileSync(join(this.dir, name)) : null;
  }

  /** Starts Deno. */
  spawn(args: string[], { cwd = ".", env }: Options = {}): Deno.ChildProcess {
    const inherited = Object.entries(Deno.env.toObject())
      .filter(([name]) =>
        !/^(UNLINER_|LC_|INIT_CWD$|TMPDIR$|DENO_DIR$|XDG_|npm_lifecycle_event$)/.test(name)
      );
    return new Deno.Command("wine", {
      args: ["C:\\unliner tests\\bin\\deno.exe", ...args],
      cwd: join(this.dir, cwd),
      clearEnv: true,
      env: {
        ...Object.fromEntries(inherited),
        LANG: "C.UTF-8",
        NO_COLOR: "1",
        WINEPATH: "C:\\unliner tests\\bin",
        ...env,
      },
      stdin: "piped",
      stdout: "piped",
      stderr: "piped",
    }).spawn();
  }

  start(args: string[], options: Options = {}): Deno.ChildProcess {
    return this.spawn(
      ["run", "--no-prompt", "--no-config", ...options.flags ?? ["-A"], MAIN, ...args],
      options,
    );
  }

  /** Waits for a process, compares, and gives its output. */
  async finish(child: Deno.ChildProcess, expected: Expected = {}): Promise<string> {
    const watchdog = setTimeout(() => child.kill("SIGKILL"), 60_000);
    const fed = new Blob([expected.stdin ?? ""]).stream().pipeTo(child.stdin).catch(() => {});
    const [output] = await Promise.all([child.output(), fed]);
    clearTimeout(watchdog);
    const [stdout, stderr] = [output.stdout, output.stderr].map((bytes) => new TextDecoder().decode(bytes));
    const compare = (actual: string, wanted: string | RegExp): void => {
      const short = actual.replaceAll(this.home, "@").replaceAll(this.home.replace("/", "\\"), "@");
      if (typeof wanted === "string") assert.equal(short, dedent(wanted));
      else assert.match(short, wanted);
    };
    assert.equal(output.code, expected.status ?? 0, `status ${output.code}:\n${stdout}\n${stderr}`);
    for (const wanted of [expected.stderr ?? ""].flat()) compare(stderr, wanted);
    if (expected.stdout !== undefined) compare(stdout, expected.stdout);
    return stdout;
  }

  expect(args: string[], expected: Expected = {}): Promise<string> {
    return this.finish(this.start(args, expected), expected);
  }
}

export function wineTest(name: string, files: Files, body: (project: WineProject) => Promise<unknown>): void {
  Deno.test(`Windows: ${name}`, { ignore: DENO === undefined }, async () => {
    if (!isInstalled) install();
    const project = new WineProject();
    try {
      project.write(files);
      await body(project);
    } finally {
      rmSync(project.dir, { recursive: true, force: true });
    }
  });
}

export async function until(what: string, isSo: () => boolean): Promise<void> {
  for (
    const deadline = Date.now() + 60_000;
    !isSo();
    await new Promise((resolve) => setTimeout(resolve, 50))
  ) {
    assert.ok(Date.now() < deadline, `still waiting for ${what}`);
  }
}
