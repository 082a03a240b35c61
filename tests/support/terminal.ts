/** A program on a real pseudo-terminal, and waiting for things to happen. */
import assert from "node:assert/strict";
import type { Project, RunOptions } from "./project.ts";

/** Python's `pty` copies between the terminal and its own streams, and ends as the program did. */
const RELAY = `
import fcntl, os, pty, struct, sys, termios
pid, master = pty.fork()
if pid == 0:
    fcntl.ioctl(0, termios.TIOCSWINSZ, struct.pack("HHHH", 40, 120, 0, 0))
    os.execvp(sys.argv[1], sys.argv[1:])
import select
inputs = [master, 0]
while master in inputs:
    for fd in select.select(inputs, [], [])[0]:
        try: data = os.read(fd, 65536)
        except OSError: data = b""
        if data: os.write(1 if fd else master, data)
        else: inputs = []
os.close(master)
code = os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])
sys.exit(code if code >= 0 else 128 - code)
`;

/** Waits for a condition. The limit only keeps a broken run from hanging. */
export async function until(
  condition: () => unknown,
  describe: () => string = () => String(condition),
): Promise<void> {
  for (const deadline = Date.now() + 60_000; !condition();) {
    assert.ok(Date.now() < deadline, `gave up waiting for ${describe()}`);
    await pause(15);
  }
}

export function pause(milliseconds: number): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, milliseconds));
}

/** A program that runs while the test goes on. Its output and errors collect in `text`. */
export class Running {
  readonly child: Deno.ChildProcess;
  readonly status: Promise<number>;
  readonly #input: WritableStreamDefaultWriter<Uint8Array>;
  text = "";
  #seen = 0;
  #hasEnded = false;

  constructor(project: Project, argv: string[], options: RunOptions = {}) {
    this.child = project.spawn(argv, options);
    this.#input = this.child.stdin.getWriter();
    const copies = [this.child.stdout, this.child.stderr].map(async (stream) => {
      for await (const chunk of stream.pipeThrough(new TextDecoderStream())) this.text += chunk;
    });
    this.status = Promise.all([this.child.status, ...copies]).then(([{ code }]) => code)
      .finally(() => this.#hasEnded = true);
  }

  type(keys: string): Promise<void> {
    return this.#input.write(new TextEncoder().encode(keys));
  }

  /** Waits for some text, after the text that was last waited for. */
  async sees(text: string): Promise<void> {
    await until(
      () => this.text.includes(text, this.#seen) || this.#hasEnded,
      () => `${JSON.stringify(text)} in:\n${this.text}`,
    );
    assert.ok(
      this.text.includes(text, this.#seen),
      `it ended without ${JSON.stringify(text)}:\n${this.text}`,
    );
    this.#seen = this.text.indexOf(text, this.#seen) + text.length;
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.#input.close().catch(() => {});
    try {
      this.child.kill("SIGTERM");
    } catch {
      // It has ended.
    }
    await this.status;
  }
}

export class Terminal extends Running {
  constructor(project: Project, argv: string[], options: RunOptions = {}) {
    super(project, ["python3", "-c", RELAY, ...argv], { ...options, env: { TERM: "xterm", ...options.env } });
  }
}

/** Whether a process is there, and not just waiting to be reaped. */
export function isAlive(pid: string | null): boolean {
  assert.match(pid ?? "", /^\d+\n?$/);
  const { stdout } = new Deno.Command("ps", { args: ["-o", "stat=", "-p", pid!.trim()] }).outputSync();
  return /^\s*[^Z\s]/.test(new TextDecoder().decode(stdout));
}
