/** Timing whole processes, and reading their peak memory. */

export interface Contender {
  readonly name: string;
  readonly argv: readonly string[];
  /** It does the same work as the first, so their outputs must be equal. */
  readonly same?: boolean;
  /** Where it runs, if not with the others. */
  readonly folder?: string;
  /** Prepares each run, and is not timed. */
  readonly before?: () => void;
}

export interface Measure {
  /** The median, in milliseconds. */
  readonly time: number;
  /** The peak resident size of the process itself, without its children, in MB. Linux only. */
  readonly memory: number;
}

// Node reads this file at each start, which would count against the peers that it runs.
const ENV = { NODE_EXTRA_CA_CERTS: "" };

function start({ argv: [program, ...args], folder }: Contender, common: string): Deno.ChildProcess {
  const cwd = folder ?? common;
  return new Deno.Command(program, { args, cwd, env: ENV, stdin: "null", stdout: "piped", stderr: "piped" })
    .spawn();
}

async function finish(child: Deno.ChildProcess, { name }: Contender): Promise<void> {
  const [errors, { success }] = await Promise.all([new Response(child.stderr).text(), child.status]);
  if (!success) throw new Error(`${name} failed:\n${errors}`);
}

/** A run that is not timed: it warms the caches, and gives the digest of the output and the peak memory. */
async function trial(contender: Contender, cwd: string): Promise<{ digest: string; memory: number }> {
  contender.before?.();
  const child = start(contender, cwd);
  let memory = 0;
  const timer = setInterval(() => {
    try {
      const [, kilobytes] = /VmHWM:\s*(\d+)/.exec(Deno.readTextFileSync(`/proc/${child.pid}/status`)) ?? [];
      memory = Math.max(memory, Number(kilobytes ?? 0) / 1024);
    } catch {
      // It has ended, or there is no /proc.
    }
  }, 2);
  const [output] = await Promise.all([new Response(child.stdout).arrayBuffer(), finish(child, contender)])
    .finally(() => clearInterval(timer));
  return { digest: new Uint8Array(await crypto.subtle.digest("SHA-256", output)).toHex(), memory };
}

/** Times the contenders in turn, so that a slow spell of the machine falls on them all. */
export async function measure(
  contenders: readonly Contender[],
  cwd: string,
  runs: number,
): Promise<Measure[]> {
  const trials = [];
  for (const contender of contenders) {
    await trial(contender, cwd);
    trials.push(await trial(contender, cwd));
    if (contender.same && trials.at(-1)!.digest !== trials[0].digest) {
      throw new Error(`the output of ${contender.name} differs from that of ${contenders[0].name}`);
    }
  }
  const times = contenders.map((): number[] => []);
  for (let run = 0; run < runs; run++) {
    for (const [index, contender] of contenders.entries()) {
      contender.before?.();
      const begin = performance.now();
      const child = start(contender, cwd);
      // A program may notice /dev/null and skip its work, as grep does.
      await Promise.all([child.stdout.pipeTo(new WritableStream()), finish(child, contender)]);
      times[index].push(performance.now() - begin);
    }
  }
  return trials.map(({ memory }, index) => ({ memory, time: times[index].sort((a, b) => a - b)[runs >> 1] }));
}

/** Times one run of each, with no trial before it: for work that is slow, or can be done only once. */
export async function measureOnce(contenders: readonly Contender[], cwd: string): Promise<Measure[]> {
  const measures: Measure[] = [];
  for (const contender of contenders) {
    const begin = performance.now();
    const { memory } = await trial(contender, cwd);
    measures.push({ memory, time: performance.now() - begin });
  }
  return measures;
}
