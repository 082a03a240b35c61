/** What a release's folder holds, and how one of its cases is run. The recorder and the test share this. */
import { createHash } from "node:crypto";
import { cpSync, readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { Project, type RunOptions } from "../support/project.ts";

export const DIGEST = /[0-9a-f]{64}/g;

export interface Case extends Omit<RunOptions, "flags" | "stdin"> {
  readonly args: string[];
  readonly stdin?: string;
  /** The output is prose that may be reworded, and only has to hold these. */
  readonly mentions?: string[];
  /** The run does not end by itself, and gets SIGTERM once it has printed this. */
  readonly until?: string;
  /** It was fresh, but rests on a file that the release did not record, so it may run once more. */
  readonly mayRun?: boolean;
}

/** A release's `cases.ts`. Those under `tracked` run one after another; all others start from `project/`. */
export interface Cases {
  readonly runs: Case[];
  /** Run under the flags that `--permissions` prints for them. */
  readonly permissions: Case[];
  /** The words after `deno task`, with unliner outside the project, and then inside it. */
  readonly linkedTasks: Case[];
  readonly vendoredTasks: Case[];
  /** Run once to leave the state, and again to be found fresh. */
  readonly tracked: Case[];
  /** Run last, on that state, after these files have changed. */
  readonly edited: { readonly files: Record<string, string>; readonly runs: Case[] };
}

export interface Outcome {
  readonly status: number;
  readonly stdout: string;
  readonly stderr: string;
}

export type Recorded = Case & Outcome;

/** The files that the release wrote into a project. */
export interface Stored {
  readonly files: Record<string, string>;
  /**
   * The digests in those files that hang on a path of the machine, such as Deno's, each with its text.
   * They are taken again, in this order, with this machine's paths.
   */
  readonly digests?: [digest: string, text: string][];
}

/** A release's `record.json`. */
export interface ReleaseRecord {
  readonly runs: Recorded[];
  readonly permissions: (Recorded & { readonly flags: string[] })[];
  readonly linkedTasks: Stored & { readonly runs: Recorded[] };
  readonly vendoredTasks: Stored & { readonly runs: Recorded[] };
  readonly tracked: Stored & { readonly runs: Recorded[] };
  readonly edited: Stored & { readonly runs: Recorded[] };
  readonly list: unknown;
  readonly program: Outcome;
}

export function filesIn(folder: string): Record<string, string> {
  const names = readdirSync(folder, { recursive: true, encoding: "utf8" }).sort();
  return Object.fromEntries(
    names.filter((name) => statSync(join(folder, name)).isFile())
      .map((name) => [name, Deno.readTextFileSync(join(folder, name))]),
  );
}

/** A scratch copy of a release's project, run by the unliner in `checkout`. */
export class Trial extends Project {
  constructor(readonly folder: string, readonly checkout: string, stored: Stored = { files: {} }) {
    super(filesIn(join(folder, "project")));
    const retaken = new Map<string, string>();
    const adapt = (text: string) => this.localize(text).replace(DIGEST, (old) => retaken.get(old) ?? old);
    for (const [digest, text] of stored.digests ?? []) {
      retaken.set(digest, createHash("sha256").update(adapt(text)).digest("hex"));
    }
    for (const [name, text] of Object.entries(stored.files)) this.write({ [name]: adapt(text) });
  }

  /** The paths that differ between machines, and what stands for each in a record. */
  #places(): [path: string, mark: string][] {
    return [
      [this.base, "<scratch>"],
      [pathToFileURL(join(this.checkout, "/")).href, "<unliner>/"],
      [Deno.execPath(), "<deno>"],
    ];
  }

  generalize(text: string): string {
    return this.#places().reduce((result, [path, mark]) => result.replaceAll(path, mark), text);
  }

  localize(text: string): string {
    return this.#places().reduce((result, [path, mark]) => result.replaceAll(mark, () => path), text);
  }

  /** Copies unliner into the project, as a git submodule would, and gives the path of its module. */
  vendor(): string {
    for (const name of ["mod.ts", "src"]) {
      cpSync(join(this.checkout, name), this.path(`vendor/unliner/${name}`), { recursive: true });
    }
    return this.path("vendor/unliner/mod.ts");
  }

  unliner(given: Case, flags = ["-A"], module = join(this.checkout, "mod.ts")): Promise<Outcome> {
    return this.#outcome(["run", "--no-prompt", ...flags.map((flag) => this.localize(flag)), module], given);
  }

  denoTask(given: Case): Promise<Outcome> {
    // An entry that needs the temporary folder is allowed `/tmp`.
    return this.#outcome(["task", "--quiet"], { ...given, env: { TMPDIR: "/tmp", ...given.env } });
  }

  /** Type-checks and runs the release's `program.ts`. */
  program(): Promise<Outcome> {
    const { name, exports } = JSON.parse(Deno.readTextFileSync(join(this.checkout, "deno.json")));
    const imports = Object.fromEntries(
      Object.entries<string>(exports)
        .map(([entry, path]) => [name + entry.slice(1), pathToFileURL(join(this.checkout, path)).href]),
    );
    this.write({ "imports.json": JSON.stringify({ imports }) });
    const flags = ["-A", "--quiet", "--check", "--no-config", "--import-map=imports.json"];
    return this.#outcome(["run", ...flags, join(this.folder, "program.ts")], { args: [] });
  }

  async #outcome(words: string[], given: Case): Promise<Outcome> {
    const argv = [Deno.execPath(), ...words, ...given.args];
    const { status, stdout, stderr } = given.until
      ? await this.#interrupted(argv, given, given.until)
      : await this.exec(argv, given);
    return { status, stdout: this.generalize(stdout), stderr: this.generalize(stderr) };
  }

  async #interrupted(argv: string[], given: Case, until: string): Promise<Outcome> {
    const child = this.spawn(argv, given);
    const watchdog = setTimeout(() => child.kill("SIGKILL"), 60_000);
    await child.stdin.close();
    const stderr = new Response(child.stderr).text();
    let stdout = "";
    for await (const text of child.stdout.pipeThrough(new TextDecoderStream())) {
      stdout += text;
      if (stdout.endsWith(until)) child.kill("SIGTERM");
    }
    const { code } = await child.status;
    clearTimeout(watchdog);
    return { status: code, stdout, stderr: await stderr };
  }
}
