/** `: concurrent N` */
import assert from "node:assert/strict";
import * as fc from "npm:fast-check@5.0.1";
import { Project, test } from "../support/project.ts";
import { Running } from "../support/terminal.ts";

/** Finishes out of order: each call waits for a number of turns that follows from its text. */
const LIB = `export async function pause(text) {
  const sum = [...String(text).slice(0, 9)].reduce((total, char) => total + char.charCodeAt(0), 0);
  for (let turn = sum % 37; turn > 0; turn--) await 0;
  if (sum % 97 === 0) await new Promise((resolve) => setTimeout(resolve));
}`;
const BODIES = [
  "pgrep { IMPORT return !line.startsWith('x') }",
  "pmap { IMPORT return line.includes('x') ? line.length + line : line }",
  "pmap { IMPORT yield line; await pause(line + 1); if (line.endsWith('a')) yield 'more'; }",
  "pmap { IMPORT if (line === 'xxa') throw new Error('bad'); return line }",
].map((body) => body.replace("IMPORT", 'import { pause } from "./lib.js"; await pause(line);'));

Deno.test("output, errors and status are the plain run's, byte for byte", async () => {
  // Each character stands for one byte.
  const units = fc.constantFrom("a", "x", "\n", "\n", "\r\n", "\r", "\0", "\xff", "\xc3\xa9");
  const inputs = fc.tuple(fc.array(units, { minLength: 500, maxLength: 3000, size: "max" }), fc.nat(200_000))
    .map(([noise, length]) => `${noise.join("")}${"a".repeat(length)}\xff\n${noise.toReversed().join("")}`);
  const chains = fc.array(fc.tuple(fc.constantFrom(...BODIES), fc.constantFrom(1, 2, 5, 64)), {
    minLength: 1,
    maxLength: 3,
  });
  const samples = await fc.sample(fc.tuple(chains, inputs), { seed: 1, numRuns: 10 });
  for (const [chain, input] of [...samples, [[[BODIES[1], 5]], ""] as const]) {
    const run = async (isConcurrent: boolean): Promise<unknown> => {
      const defs = chain.map(([body, limit], index) =>
        `def s${index} : concurrent ${isConcurrent ? limit : 1} : ${body}\n`
      );
      const main = `def main { ${chain.map((_, index) => `s${index}`).join(" | ")} }`;
      using project = new Project({ Unlinerfile: defs.join("") + main, "lib.js": LIB });
      const { bytes, stderr, status } = await project.run([], {
        stdin: Uint8Array.from(input, (byte) => byte.charCodeAt(0)),
      });
      assert.match(stderr, /^$|^Unlinerfile:\d: Error: bad\n/);
      return { bytes, stderr, status };
    };
    assert.deepEqual(await run(true), await run(false), JSON.stringify(chain));
  }
});

test("N lines are under way at a time, and no more", {
  file: `
    def main : pmap : concurrent 3 {
      const state = globalThis.state ??= { running: 0, most: 0 };
      state.most = Math.max(state.most, ++state.running);
      await new Promise((resolve) => setTimeout(resolve, 9 - line));
      state.running--;
      return line + ":" + state.most;
    }`,
  stdin: "1\n2\n3\n4\n5\n6\n7\n",
  stdout: "1:3\n2:3\n3:3\n4:3\n5:3\n6:3\n7:3\n",
});

Deno.test("output and a failure do not wait for more input", async () => {
  using project = new Project({
    Unlinerfile:
      "def main : pmap : concurrent 8 { JSON.parse(await new Promise((done) => setTimeout(done, 5, line))) }",
  });
  await using running = new Running(project, project.command([]));
  for (const line of ["11\n", "22\n"]) {
    await running.type(line);
    await running.sees(line);
  }
  await running.type("{\n");
  await running.sees("on line 3 of the input");
  assert.equal(await running.status, 1);
});

test("endless input is held back behind a slow line, and a closed pipe ends it", {
  file: `
    def main { yes | count | head -n 1 }
    def count : pmap : concurrent 4 {
      const number = globalThis.started = (globalThis.started ?? 0) + 1;
      if (number === 1) await new Promise((resolve) => setTimeout(resolve, 100));
      return globalThis.started;
    }`,
  stdout: "4\n",
});

test("a promise that never settles is a failure, on its own line", {
  file: 'def main : pgrep : concurrent 4 { line === "b" ? new Promise(() => {}) : true }',
  stdin: "a\nb\nc\n",
  stdout: "a\n",
  status: 1,
  stderr: /nothing will resolve\n {2}on line 2 of the input/,
});
