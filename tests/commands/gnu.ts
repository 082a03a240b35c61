/** Compares the commands inside the runner with GNU's programs. */
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import * as fc from "npm:fast-check@5.0.1";
import { type CommandFacts, emulate } from "../../src/commands/mod.ts";
import type { Project } from "../support/project.ts";

function version(): string {
  try {
    return new TextDecoder().decode(
      new Deno.Command("/usr/bin/printf", { args: ["--version"] }).outputSync().stdout,
    );
  } catch {
    return "";
  }
}

/** A test that needs GNU coreutils in /usr/bin. */
export const gnuTest = version().includes("GNU coreutils") ? Deno.test : Deno.test.ignore;

/** `COMMANDS_SEED` and `COMMANDS_SCALE` give other cases, and more of them. */
export function sample<T>(arbitrary: fc.Arbitrary<T>, count: number): Promise<T[]> {
  const seed = Number(Deno.env.get("COMMANDS_SEED") ?? 1);
  return fc.sample(arbitrary, { seed, numRuns: count * Number(Deno.env.get("COMMANDS_SCALE") ?? 1) });
}

export function factsOf(cwd: string, env: Record<string, string> = {}): CommandFacts {
  const resolve = (path: string) => path.startsWith("/") ? path : `${cwd}/${path}`;
  return {
    cwd,
    uid: Deno.uid() ?? undefined,
    env: (name) => env[name],
    realPath: (path) => Deno.realPathSync(resolve(path)),
    stat(path, followLinks) {
      try {
        return followLinks ? Deno.statSync(resolve(path)) : Deno.lstatSync(resolve(path));
      } catch (error) {
        const isAbsent = error instanceof Deno.errors.NotFound || error instanceof Deno.errors.NotADirectory;
        return isAbsent ? undefined : "denied";
      }
    },
  };
}

function quote(word: string): string {
  return `'${word.replaceAll("'", `'\\''`)}'`;
}

/**
 * Asserts that each case that runs inside gives the program's bytes and status, and that the program has no
 * message for it. At least the share `inside` of the cases must run inside.
 */
export async function compare(
  project: Project,
  cases: string[][],
  { inside, cwd = ".", env = {} }: { inside: number; cwd?: string; env?: Record<string, string> },
): Promise<void> {
  const variables = { LC_ALL: "C.UTF-8", ...env };
  const facts = factsOf(project.path(cwd), variables);
  const taken = cases.flatMap((argv) => {
    const result = emulate(argv, facts);
    return result ? [{ argv, ...result }] : [];
  });
  const left = cases.find((argv) => !emulate(argv, facts));
  const share = `${taken.length} of ${cases.length} ran inside; not ${JSON.stringify(left)}`;
  assert.ok(taken.length >= inside * cases.length, share);

  const script = [
    ...Object.entries(variables).map(([name, value]) => `export ${name}=${quote(value)}`),
    ...taken.map(({ argv }) => `/usr/bin/${argv.map(quote).join(" ")} 2>&1; echo "<status $?>"`),
  ];
  const path = `${project.base}/cases.sh`;
  Deno.writeTextFileSync(path, script.join("\n"));
  const { bytes, stderr } = await project.exec(["bash", path], { cwd });
  assert.equal(stderr, "");
  const parts = Buffer.from(bytes).toString("latin1").split(/<status (\d+)>\n/);
  taken.forEach(({ argv, output, status }, index) => {
    assert.deepEqual(
      { argv, output: Buffer.from(output).toString("latin1"), status },
      { argv, output: parts[2 * index], status: Number(parts[2 * index + 1]) },
    );
  });
}

/** The words of each line. `''` is an empty one. */
export function lines(text: string): string[][] {
  return text.trim().split("\n").map((line) =>
    line.trim().split(/ +/).map((word) => word === "''" ? "" : word)
  );
}

/** Asserts that each case is left to the program. */
export function assertOutside(cases: string[][], facts: CommandFacts): void {
  for (const argv of cases) assert.equal(emulate(argv, facts), undefined, JSON.stringify(argv));
}
