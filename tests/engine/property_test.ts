/** Seeded pipelines on awkward data: with the engine they give the output, errors and status of `--no-optimize`. */
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { gzipSync } from "node:zlib";
import { SORTABLE } from "../../src/engine/commands/identify.ts";
import { Dice } from "../../tasks/judges/options_cases.ts";
import { type Files, Project } from "../support/project.ts";
import { randomInput, randomPipeline } from "./generate.ts";

const RUNS = Number(Deno.env.get("PROPERTY_RUNS") ?? 40);
const SEED = Number(Deno.env.get("PROPERTY_SEED") ?? 1);
const succeeds = (script: string) => new Deno.Command("sh", { args: ["-c", script] }).outputSync().success;
const hasEnglish = succeeds("locale -a | grep -i '^en_US.utf'");
const CASE = "=== case\n";

for (const [index, locale] of ["C", "C.UTF-8", "en_US.UTF-8"].entries()) {
  for (const awk of ["gawk", "mawk"]) {
    const ignore = !succeeds(`command -v ${awk}`) ||
      (index === 2 && !hasEnglish);
    Deno.test(`engine: seeded pipelines in ${locale} with ${awk}`, { ignore }, async () => {
      const dice = new Dice(100 * SEED + 10 * index + awk.charCodeAt(0) % 10);
      const files: Files = {};
      const pipelines = Array.from({ length: RUNS }, (_, n) => {
        files[`${n}.gz`] = gzipSync(files[n] = randomInput(dice));
        return randomPipeline(dice, awk, String(n), String(dice.below(RUNS)));
      });
      const lines = pipelines.map((each) =>
        `echo === case; echo === case >&2\n${each} || echo "status $?"\n`
      );
      using project = new Project({ ...files, Unlinerfile: `def main {\n${lines.join("")}}\n` });
      const env = { LC_ALL: "", LANG: locale, UNLINER_DEBUG: "1", UNLINER_ENGINE_BLOCK: "200" };
      const [ours, theirs] = await Promise.all([[], ["--no-optimize"]].map(async (flags) => {
        const { bytes, stderr, status } = await project.run(flags, { env });
        assert.equal(status, 0, stderr.slice(-2000));
        return { outputs: Buffer.from(bytes).toString("latin1").split(CASE), errors: stderr.split(CASE) };
      }));
      // The stages of a pipeline complain in no order.
      const complaints = (text: string) =>
        text.split("\n").filter((line) => !/^unliner: (OPT|CMD)/.test(line)).sort();
      const differing = pipelines.flatMap((pipeline, n) => {
        const [got, wanted] = [ours, theirs].map((
          { outputs, errors },
        ) => [outputs[n + 1], complaints(errors[n + 1])]);
        return JSON.stringify(got) === JSON.stringify(wanted) ? [] : [{ pipeline, got, wanted }];
      });
      assert.deepEqual(differing.slice(0, 1), []);
      const done = ours.errors.filter((text) => text.includes("the engine did it")).length;
      assert.ok(done > RUNS / 3, `the engine did only ${done}`);
    });
  }
}

Deno.test(
  "engine: no two texts of the characters that it counts sort as equal",
  { ignore: !hasEnglish },
  async () => {
    const ranges = [9, 9, 13, 13, 32, 126, ...SORTABLE];
    const all = ranges.flatMap((from, at) =>
      at % 2 ? [] : Array.from({ length: ranges[at + 1] - from + 1 }, (_, n) => String.fromCharCode(from + n))
    );
    const common = all.filter((character) => character < "\u0250");
    const lines = new Set([
      ...all,
      ...common.flatMap((first) => common.map((second) => first + second)).filter((_, n) => n % 3 === 0),
    ]);
    using project = new Project();
    const env = { LC_ALL: "en_US.UTF-8" };
    const { stdout } = await project.exec(["sh", "-c", "sort -u | wc -l"], {
      stdin: `${[...lines].join("\n")}\n`,
      env,
    });
    assert.equal(Number(stdout), lines.size);
  },
);
