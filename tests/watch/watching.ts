/** A task under `--watch`, and counting its runs. */
import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import type { Project, RunOptions } from "../support/project.ts";
import { Running, until } from "../support/terminal.ts";
import { shellWords } from "../system/ways.ts";

export const IDLE = "watching for changes";
/** The slow poll would find every change in the end, and hide a missing watch. */
const NO_SLOW_POLL = `const later = setTimeout;
globalThis.setTimeout = (work, ms, ...rest) => later(work, ms > 4000 && work.name === "" ? 1e9 : ms, ...rest);`;

export class Watching extends Running {
  /** `argv` is another command that watches, or `task` for the usual one as an entry of `deno task`. */
  constructor(
    readonly project: Project,
    { flags = ["-A"], ...options }: RunOptions = {},
    argv?: string[] | "task",
  ) {
    project.write({ "../no_slow_poll.js": NO_SLOW_POLL });
    const preload = `--preload=${project.path("../no_slow_poll.js")}`;
    const command = project.command([...argv === "task" ? ["--deno-task"] : [], "--watch", "t"], [
      ...flags,
      preload,
    ]);
    if (argv === "task") {
      project.write({ "deno.json": JSON.stringify({ tasks: { watch: shellWords(command) } }) });
    }
    super(project, argv === "task" ? [Deno.execPath(), "task", "watch"] : argv ?? command, options);
  }

  /** Makes a change, and waits for the end of the run that it starts. */
  async runsAfter(change: () => unknown, path = ""): Promise<void> {
    await change();
    await this.sees(`${path}`);
    await this.sees(" changed\n");
    await this.sees(IDLE);
  }

  /**
   * Makes a change that must start no run, and then one that must. The watcher compares all its files at once, so if
   * the second is the first and only change that it tells of, it has passed over the first.
   */
  async restsAfter(change: () => unknown, file = "Unlinerfile"): Promise<void> {
    const from = this.text.length;
    await change();
    Deno.writeTextFileSync(this.project.path(file), "\n", { append: true });
    await this.sees(" changed\n");
    assert.equal(
      /.* changed\n/.exec(this.text.slice(from))?.[0],
      "unliner: Unlinerfile changed\n",
      this.text,
    );
    await this.sees(IDLE);
  }

  /** Waits until Linux holds fewer watches for it than this. */
  hasFewerWatches(limit: number): Promise<void> {
    const folder = `/proc/${this.child.pid}/fdinfo`;
    const count = () => {
      try {
        return readdirSync(folder).map((name) => readFileSync(`${folder}/${name}`, "utf8")).join("")
          .split("inotify wd").length - 1;
      } catch {
        // A descriptor was closed meanwhile.
        return Infinity;
      }
    };
    return until(() => count() > 0 && count() < limit, () => `fewer than ${count()} watches`);
  }
}
