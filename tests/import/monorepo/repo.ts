/** A scratch monorepo to import. */
import assert from "node:assert/strict";
import { type Files, MAIN, Project, type RunOptions } from "../../support/project.ts";

/** Each object is a JSON file. The programs of the old runners fail, and `say` prints its package and arguments. */
export class Repo extends Project {
  summary = "";

  constructor(files: Record<string, string | object>) {
    const texts: Files = Object.fromEntries(
      Object.entries(files).map((
        [name, each],
      ) => [name, typeof each === "string" ? each : JSON.stringify(each)]),
    );
    super({
      ".gitignore": "node_modules\ndist\n.next\n.turbo\n",
      "node_modules/.bin/turbo": "#!/bin/sh\necho turbo started; exit 9\n",
      "node_modules/.bin/wireit": "#!/bin/sh\necho wireit started; exit 9\n",
      "node_modules/.bin/unliner": `#!/bin/sh\nexec deno run -A --no-config '${MAIN}' "$@"\n`,
      "node_modules/.bin/say": '#!/bin/sh\necho "${PWD##*/}" "$@" >> "$UNLINER_SAID"\n',
      ...texts,
    });
  }

  /** Imports, and requires files that are sound and laid out, and to which a second import adds nothing. */
  async import(...args: string[]): Promise<void> {
    this.summary = (await this.expect(["--import", ...args], { stderr: /^unliner: wrote/ })).stderr;
    await Promise.all([
      this.expect(["--check"], { stderr: /^(?![^]*error)/ }),
      this.expect(["--fmt", "--check"]),
      this.expect(["--import", "-n", ...args], { stdout: "", stderr: /^unliner: .* already\n/ }),
    ]);
  }

  /** What the commands of a run have said. A def that is restored says nothing. */
  async said(command: string, options: RunOptions = {}): Promise<string[]> {
    const log = `${this.base}/said`;
    Deno.writeTextFileSync(log, "");
    const env = { ...options.env, UNLINER_SAID: log };
    const { status, stderr } = await this.run(command.split(" "), { env });
    assert.equal(status, 0, stderr);
    return Deno.readTextFileSync(log).split("\n").slice(0, -1);
  }
}
