/** Formatting random files: twice is once, nothing is lost, and every def has the plan that it had. */
import assert from "node:assert/strict";
import { check } from "../../src/analysis/check/check.ts";
import { dryRun } from "../../src/analysis/print/dry_run.ts";
import { summaryOf } from "../../src/analysis/summary.ts";
import { formatSource } from "../../src/editor/format/mod.ts";
import { loadProgram, requestFor } from "../../src/load/find.ts";
import { normalize } from "../../src/syntax/decode.ts";
import { Fault } from "../../src/syntax/source.ts";
import { realSystem } from "../../src/system/system.ts";
import { Dice } from "../../tasks/judges/options_cases.ts";
import { mutate } from "../support/fuzz_options.ts";
import { Project } from "../support/project.ts";
import { randomFile } from "./random_file.ts";

const RUNS = Number(Deno.env.get("PROPERTY_RUNS") ?? 60);
const SCRAPS = [
  ..."{}()'\"\\$`|&;<>#!:,- \t\n\u00a0",
  "\\\n",
  "\n  -",
  "[%",
  "-%]",
  "/*",
  "*/",
  "\n}",
  "<<END\n",
];

const format = (text: string) => formatSource(normalize("Unlinerfile", text));

/** Each def's help, and its dry run or fault with two lists of arguments. */
async function plans(text: string, folder: string): Promise<unknown[]> {
  const program = await loadProgram(
    `${folder}/Unlinerfile`,
    normalize("Unlinerfile", text),
    folder,
    realSystem(folder),
  );
  // Inside a block, a dry run shows a command that reads an unset variable as it is written, spaces and all.
  const findings = await check(program, realSystem(folder));
  if (findings.some(({ fault }) => fault.message.endsWith("is not set"))) return [];
  const found = [];
  for (const def of program.root.namespace.defs.values()) {
    found.push({ ...summaryOf(def), line: 0, needs: [] });
    for (const args of [[], ["--on", "-x", "it's"]]) {
      found.push(
        await dryRun(requestFor(program, def.name, args, folder), false).then(
          ({ lines }) => lines,
          (error) => {
            if (!(error instanceof Fault)) throw error;
            return error.status;
          },
        ),
      );
    }
  }
  return found;
}

async function assertSound(text: string, folder: string): Promise<unknown[]> {
  const once = format(text);
  assert.equal(format(once), once, `formatted again:\n${text}\n----\n${once}\n----\n${format(once)}`);
  assert.deepEqual(once.match(/note\d+/g), text.match(/note\d+/g), text);
  const before = await plans(text, folder);
  assert.deepEqual(await plans(once, folder), before, `another plan:\n${text}\n----\n${once}`);
  return before;
}

/** The formatted text; `undefined` for one that does not parse. */
function attempt(text: string): string | undefined {
  try {
    return format(text);
  } catch (error) {
    if (!(error instanceof Fault) || /cannot be laid out/.test(error.message)) {
      throw new Error(text, { cause: error });
    }
  }
}

Deno.test("formatting twice changes nothing, and keeps every comment and every plan", async () => {
  using project = new Project();
  let planned = 0;
  for (let seed = 1; seed <= RUNS; seed++) {
    const text = randomFile(seed, seed);
    if (attempt(text) !== undefined) {
      planned += (await assertSound(text, project.dir)).filter(Array.isArray).length;
    }
  }
  assert.ok(planned > RUNS * 3, `only ${planned} plans were compared`);
});

Deno.test("the same holds of files with slips in them, if they parse", async () => {
  using project = new Project();
  let parsed = 0;
  for (let seed = 1; seed <= RUNS * 3; seed++) {
    const text = mutate(new Dice(seed), randomFile(seed, -seed), SCRAPS);
    if (attempt(text) === undefined) continue;
    await assertSound(text, project.dir);
    parsed++;
  }
  assert.ok(parsed > RUNS / 2, `only ${parsed} files parsed`);
});

Deno.test("there is one style: the white space that the author chose leaves no trace", () => {
  let compared = 0;
  for (let seed = 1; seed <= RUNS; seed++) {
    const texts = [randomFile(seed, 1), randomFile(seed, seed + 1)];
    const [one, other] = texts.map(attempt);
    // Most templates must stay where they are.
    if (one === undefined || other === undefined || one.includes("template")) continue;
    assert.equal(one, other, `${texts[0]}\n----\n${one}\n----\n${other}`);
    compared++;
  }
  assert.ok(compared > RUNS / 3, `only ${compared} files were compared`);
});
