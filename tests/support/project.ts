/** The test builder: these files, these arguments and input; this output and status. */
import assert from "node:assert/strict";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));
export const MAIN = join(ROOT, "mod.ts");

/** Paths and contents. A path that ends with `/` is a folder; a file that starts with `#!` is executable. */
export type Files = Record<string, string | Uint8Array>;

export interface RunOptions {
  stdin?: string | Uint8Array;
  env?: Record<string, string>;
  /** The folder to run in, relative to the project. */
  cwd?: string;
  /** Deno's permission flags, in place of `-A`. */
  flags?: string[];
}

/** A string must be equal; a pattern, or each of a list of patterns, must match. */
type Text = string | RegExp | RegExp[];

export interface Expected {
  stdout?: Text;
  /** Empty unless given, when the status is 0. */
  stderr?: Text;
  /** 0 unless given. */
  status?: number;
  /** Files of the project afterwards; `null` for one that must not exist. */
  after?: Record<string, string | null>;
}

export interface Result {
  stdout: string;
  stderr: string;
  status: number;
  bytes: Uint8Array;
}

/** Removes the first newline and the common indent, so that a file can be written in place. */
export function dedent(text: string): string {
  if (!text.startsWith("\n")) return text;
  const indent = /^\n+( *)/.exec(text)![1];
  return text.replaceAll(`\n${indent}`, "\n").slice(1).replace(/\n +$/, "\n");
}

/** A scratch project, with a temporary folder of its own beside it. */
export class Project {
  readonly base = Deno.realPathSync(Deno.makeTempDirSync({ prefix: "unliner-test-" }));
  readonly tmp = join(this.base, "tmp");
  /** Its store for cached defs, so that no test touches the user's. */
  readonly cache = join(this.base, "cache");
  readonly dir: string;

  constructor(files: Files = {}, name = "project") {
    this.dir = join(this.base, name);
    Deno.mkdirSync(this.dir);
    Deno.mkdirSync(this.tmp);
    this.write(files);
  }

  path(name: string): string {
    return join(this.dir, name);
  }

  write(files: Files): void {
    for (const [name, content] of Object.entries(files)) {
      const path = this.path(name);
      Deno.mkdirSync(name.endsWith("/") ? path : dirname(path), { recursive: true });
      if (name.endsWith("/")) continue;
      if (typeof content !== "string") Deno.writeFileSync(path, content);
      else Deno.writeTextFileSync(path, dedent(content), { mode: /^\s*#!/.test(content) ? 0o755 : 0o644 });
    }
  }

  read(name: string): string | null {
    try {
      return Deno.readTextFileSync(this.path(name));
    } catch {
      return null;
    }
  }

  /** The words that start unliner. */
  command(args: string[], flags = ["-A"]): string[] {
    return [Deno.execPath(), "run", "--no-prompt", ...flags, MAIN, ...args];
  }

  /** Starts any program in the project, with its three streams piped. */
  spawn([program, ...args]: string[], options: RunOptions = {}): Deno.ChildProcess {
    const env = Deno.env.toObject();
    // Scoped `--allow-run` refuses to spawn under LD_*, and INIT_CWD is `deno task`'s own.
    for (const name in env) {
      if (/^(LD_|UNLINER_|INIT_CWD$|npm_lifecycle_event$|NO_COLOR$)/.test(name)) delete env[name];
    }
    return new Deno.Command(program, {
      args,
      cwd: this.path(options.cwd ?? "."),
      clearEnv: true,
      env: {
        ...env,
        PATH: `${dirname(Deno.execPath())}:${env.PATH}`,
        TMPDIR: this.tmp,
        UNLINER_CACHE_DIR: this.cache,
        LC_ALL: "C.UTF-8",
        DENO_NO_UPDATE_CHECK: "1",
        ...options.env,
      },
      stdin: "piped",
      stdout: "piped",
      stderr: "piped",
    }).spawn();
  }

  /** Runs any program in the project to its end. */
  async exec(argv: string[], options: RunOptions = {}): Promise<Result> {
    const child = this.spawn(argv, options);
    const watchdog = setTimeout(() => child.kill("SIGKILL"), 120_000);
    // A program may end without reading its input.
    const fed = new Blob([(options.stdin ?? "") as BlobPart]).stream().pipeTo(child.stdin).catch(() => {});
    const { code, stdout, stderr } = await child.output();
    await fed;
    clearTimeout(watchdog);
    const decoder = new TextDecoder("utf-8", { ignoreBOM: true });
    return { stdout: decoder.decode(stdout), stderr: decoder.decode(stderr), status: code, bytes: stdout };
  }

  run(args: string[], options: RunOptions = {}): Promise<Result> {
    return this.exec(this.command(args, options.flags), options);
  }

  /** Runs unliner and compares. No run may show a stack trace of ours or leave a temporary file. */
  async expect(args: string[], expected: Expected & RunOptions = {}): Promise<Result> {
    const result = await this.run(args, expected);
    const status = expected.status ?? 0;
    assert.equal(result.status, status, `status ${result.status}, not ${status}:\n${result.stderr}`);
    compare(result.stdout, expected.stdout);
    compare(result.stderr, expected.stderr ?? (status === 0 ? "" : undefined));
    assert.ok(!result.stderr.includes(join(ROOT, "src")), `a stack trace:\n${result.stderr}`);
    for (const [name, content] of Object.entries(expected.after ?? {})) {
      assert.equal(this.read(name), content);
    }
    assert.deepEqual([...Deno.readDirSync(this.tmp)].map((entry) => entry.name), []);
    return result;
  }

  [Symbol.dispose](): void {
    Deno.removeSync(this.base, { recursive: true });
  }
}

function compare(actual: string, expected: Text | undefined): void {
  if (typeof expected === "string") assert.equal(actual, expected);
  else for (const pattern of [expected ?? []].flat()) assert.match(actual, pattern);
}

export interface Case extends Expected, RunOptions {
  /** The Unlinerfile. */
  file?: string;
  files?: Files;
  args?: string[];
}

/** One test of one run of the real command. */
export function test(name: string, { file, files, args, ...expected }: Case): void {
  Deno.test(name, async () => {
    using project = new Project({ ...(file === undefined ? {} : { Unlinerfile: file }), ...files });
    await project.expect(args ?? [], expected);
  });
}
