/** What the scheduler and `--check` cost when there are many small defs. */
import { measure } from "./measure.ts";
import { inFolder, type Row, UNLINER } from "./row.ts";

function manyNeeds(command: string): string {
  return `def main : needs t:* {}\n${
    Array.from({ length: 2000 }, (_, n) => `def t:${n} { ${command} }\n`).join("")
  }`;
}

function chain(length: number): string {
  return Array.from({ length }, (_, n) => `def d${n} { ${n === 0 ? "true" : `d${n - 1}`} }\n`).join("");
}

export const SCHEDULING: Row = {
  name: "scheduling",
  async *run(runs) {
    for (const command of ["echo done", "/bin/true"]) {
      const contenders = ["-j2", "-j1"].map((name) => ({ name, argv: [...UNLINER, name] }));
      const [ours, peer] = await inFolder(
        { Unlinerfile: manyNeeds(command) },
        (folder) => measure(contenders, folder, runs),
      );
      yield {
        title: `2,000 needs that run \`${command}\`, under -j2`,
        ours,
        peer: { ...peer, name: "-j1" },
        atMost: 1.25,
      };
    }
    const contenders = ["900", "100"].map((name) => ({ name, argv: [...UNLINER, "-f", name, "--check"] }));
    const [ours, peer] = await inFolder(
      { 900: chain(900), 100: chain(100) },
      (folder) => measure(contenders, folder, runs),
    );
    yield {
      title: "`--check` of 900 defs that each call the last",
      ours,
      peer: { ...peer, name: "100 defs" },
      atMost: 9,
    };
  },
};
