/** A project for tests of the cache. A body tells that it has run by `echo NAME >> $RUNS`. */
import assert from "node:assert/strict";
import { existsSync, lstatSync, readdirSync, readlinkSync, rmSync } from "node:fs";
import { join } from "node:path";
import { type Expected, type Files, Project, type RunOptions } from "../support/project.ts";

/** Each path below a folder, with what a build could tell of it. */
export function treeOf(folder: string): Record<string, string> {
  const tree = new Map<string, string>();
  const visit = (name: string) => {
    const path = join(folder, name);
    const info = lstatSync(path);
    if (info.isSymbolicLink()) tree.set(name, `-> ${readlinkSync(path)}`);
    else if (!info.isDirectory()) {
      tree.set(name, (info.mode & 0o100 ? "*" : "") + Deno.readTextFileSync(path));
    } else {
      const names = readdirSync(path).filter((each) => each !== ".git" && each !== ".unliner").sort();
      if (names.length === 0) tree.set(name, "/");
      for (const each of names) visit(join(name, each));
    }
  };
  if (existsSync(folder)) visit("");
  return Object.fromEntries(tree);
}

export function filesBelow(folder: string): string[] {
  return !existsSync(folder) ? [] : readdirSync(folder, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile()).map((entry) => join(entry.parentPath, entry.name)).sort();
}

/** Standard error without any warning. */
const NO_WARNING = /^(?![^]*warning)/;

export class Cached extends Project {
  readonly runs = join(this.base, "runs");

  /** Each cached def sees `RUNS`, which is outside the project and must not count in a key. */
  constructor({ Unlinerfile, ...files }: Files, name?: string) {
    super({ ...files, Unlinerfile: String(Unlinerfile).replace(/: cache\b/g, ": cache : sees RUNS") }, name);
  }

  override spawn(argv: string[], options: RunOptions = {}): Deno.ChildProcess {
    return super.spawn(argv, { ...options, env: { RUNS: this.runs, ...options.env } });
  }

  /** The names that bodies have told since the last call, in order. */
  takeRuns(): string {
    const names = existsSync(this.runs) ? Deno.readTextFileSync(this.runs) : "";
    rmSync(this.runs, { force: true });
    return names.trim().replaceAll("\n", " ");
  }

  /** Runs unliner with some words, and checks which bodies ran. */
  async check(words: string, ran: string, expected: Expected & RunOptions = {}) {
    const result = await this.expect(words.split(" "), { stderr: NO_WARNING, ...expected });
    assert.equal(this.takeRuns(), ran, `unliner ${words}\n${result.stderr}`);
    return result;
  }

  git(...args: string[]): void {
    const { success, stderr } = new Deno.Command("git", {
      args: ["-c", "user.name=test", "-c", "user.email=test@example.com", ...args],
      cwd: this.dir,
      env: { GIT_CONFIG_GLOBAL: "/dev/null" },
    }).outputSync();
    assert.ok(success, new TextDecoder().decode(stderr));
  }

  commit(...paths: string[]): this {
    if (!existsSync(this.path(".git"))) this.git("init", "-q", "-b", "main");
    this.git("add", "-A", ...paths);
    this.git("commit", "-q", "--allow-empty", "-m", "change");
    return this;
  }

  remove(...names: string[]): void {
    for (const name of names) rmSync(this.path(name), { recursive: true, force: true });
  }

  tree(name = "."): Record<string, string> {
    return treeOf(this.path(name));
  }

  entries(): string[] {
    return filesBelow(join(this.cache, "v1/entries"));
  }

  contents(): string[] {
    return filesBelow(join(this.cache, "v1/contents"));
  }
}

/** Reads a stream until it has given a text. */
export async function until(stream: ReadableStream<Uint8Array>, text: string): Promise<void> {
  let seen = "";
  for await (const chunk of stream.values({ preventCancel: true })) {
    if ((seen += new TextDecoder().decode(chunk)).includes(text)) return;
  }
  assert.fail(`no ${text} in:\n${seen}`);
}

/** Waits for a process that was started with `spawn`, part of whose output may have been read. */
export async function ended(child: Deno.ChildProcess): Promise<{ status: number; stderr: string }> {
  await child.stdin.close();
  const text = async (stream: ReadableStream<Uint8Array>) =>
    (await Array.fromAsync(stream, (chunk) => new TextDecoder().decode(chunk))).join("");
  const [, stderr, { code }] = await Promise.all([text(child.stdout), text(child.stderr), child.status]);
  return { status: code, stderr };
}
