/** Many runs of unliner in one process, since a start for each would take most of some tests' time. */
import assert from "node:assert/strict";
import { main } from "../../src/cli/main.ts";
import type { Project } from "../support/project.ts";

export class Driver {
  /** All that the runs have written on standard error. */
  errors = "";
  readonly #child: Deno.ChildProcess;
  readonly #input: WritableStreamDefaultWriter<Uint8Array>;
  readonly #output: ReadableStreamDefaultReader<string>;
  readonly #reading: Promise<void>;

  constructor(project: Project) {
    const child = this.#child = project.spawn([Deno.execPath(), "run", "-A", import.meta.filename!]);
    this.#input = child.stdin.getWriter();
    this.#output = child.stdout.pipeThrough(new TextDecoderStream()).getReader();
    this.#reading = child.stderr.pipeThrough(new TextDecoderStream())
      .pipeTo(new WritableStream({ write: (text) => void (this.errors += text) }));
  }

  /** The standard output of a run in a folder, which must succeed. */
  async run(cwd: string, ...args: string[]): Promise<string> {
    await this.#input.write(new TextEncoder().encode(`${JSON.stringify({ cwd, args })}\n`));
    let text = "";
    while (!/\0\d+\n$/.test(text)) text += (await this.#output.read()).value ?? assert.fail(this.errors);
    const [output, status] = text.split("\0");
    assert.equal(status, "0\n", this.errors);
    return output;
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await Promise.all([this.#input.close(), this.#child.status, this.#output.cancel(), this.#reading]);
  }
}

if (import.meta.main) {
  // A request is sent only after the last one was answered, so each is one chunk.
  for await (const line of Deno.stdin.readable.pipeThrough(new TextDecoderStream())) {
    const { cwd, args } = JSON.parse(line);
    Deno.chdir(cwd);
    console.log(`\0${await main(args)}`);
  }
}
