/** Judging an import by the runner that it came from. */
import assert from "node:assert/strict";
import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { type Files, Project, type RunOptions } from "../support/project.ts";

/** Prints each of its arguments in brackets. */
export const TOOLS: Files = {
  "bin/args": `#!/bin/sh\nfor arg; do printf '<%s>' "$arg"; done; echo\n`,
  "bin/fail": `#!/bin/sh\necho "failing $*"; exit "\${1:-1}"\n`,
};

export function has(program: string): boolean {
  return Deno.env.get("PATH")!.split(":").some((folder) => existsSync(join(folder, program)));
}

export class Judged extends Project {
  text = "";
  summary = "";

  constructor(
    files: Files,
    readonly runner: (name: string, args: string[]) => string[],
    /** What `runner` puts before the arguments, and we must too. */
    readonly separator: string[] = [],
  ) {
    super({ ...TOOLS, ...files });
  }

  get env(): Record<string, string> {
    const PATH = [this.path("bin"), Deno.env.get("PATH")].filter(Boolean).join(":");
    return { PATH, NO_COLOR: "1", npm_config_update_notifier: "false" };
  }

  /** Imports, and requires a file that is sound and laid out. */
  async import(...args: string[]): Promise<void> {
    const { env } = this;
    this.summary =
      (await this.expect(["--import", ...args], { env, stdout: "", stderr: /^unliner: / })).stderr;
    this.text = this.read("Unlinerfile")!;
    await Promise.all([
      this.expect(["--check"], { env, stderr: /^(?![^]*error)/ }),
      this.expect(["--fmt", "--check"], { env }),
    ]);
  }

  /** What a run has left in out/, which is then emptied. */
  #made(): Record<string, string | null> {
    const names = readdirSync(this.path("out")).sort();
    const made = Object.fromEntries(names.map((name) => [name, this.read(`out/${name}`)]));
    for (const name of names) Deno.removeSync(this.path(`out/${name}`));
    return made;
  }

  /** Both runners must give the same output, status and files. Those of a parallel run have only files. */
  async same(
    [name, ...args]: string[],
    options: RunOptions & { as?: string; parallel?: boolean } = {},
  ): Promise<void> {
    this.write({ "out/": "" });
    const given = { ...options, env: { ...this.env, ...options.env } };
    const theirs = await this.exec(this.runner(name, args), given);
    const expected = { stdout: theirs.stdout, status: theirs.status, files: this.#made() };
    const ours = await this.run([options.as ?? name, ...this.separator, ...args], given);
    const actual = {
      stdout: options.parallel ? theirs.stdout : ours.stdout,
      status: ours.status,
      files: this.#made(),
    };
    assert.deepEqual(
      actual,
      expected,
      `${name}: ${JSON.stringify({ actual, expected })}\n${ours.stderr}\n${theirs.stderr}`,
    );
    assert.ok(
      expected.stdout !== "" || Object.keys(expected.files).length > 0,
      `${name} did nothing: ${theirs.stderr}`,
    );
  }

  /** Each call is a step. A string is split at its spaces. */
  async allSame(context: Deno.TestContext, calls: (string | string[])[], options = {}): Promise<void> {
    for (const call of calls) {
      const words = typeof call === "string" ? call.split(" ") : call;
      await context.step(words.join(" "), () => this.same(words, options));
    }
  }
}

export function just(justfile: string, files: Files = {}): Judged {
  return new Judged({ justfile, ...files }, (name, args) => ["just", name, ...args]);
}
