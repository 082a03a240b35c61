/** Bash as the judge of many bodies, which share one process. */
import assert from "node:assert/strict";
import { type Files, Project } from "../support/project.ts";

/** Each body, and its dry run, must print what it prints as a function of bash's. Its output ends with `|\n`. */
export async function judgeByBash(bodies: string[], files: Files, args: string[]): Promise<void> {
  const calls = bodies.map((_, index) => `p${index} "$@"\n`).join("");
  using project = new Project({
    ...files,
    Unlinerfile: `${
      bodies.map((text, index) => `def p${index} {\n${text.replace(/^/gm, "  ")}\n}\n`).join("")
    }def main {\n${calls}}`,
    script: `${bodies.map((text, index) => `p${index}() (\n${text}\n)\n`).join("")}${calls}`,
  });
  const bash = async () => (await project.exec(["bash", "-O", "globstar", "script", ...args])).stdout;
  const compare = (actual: string, expected: string, what: string) => {
    const [ours, theirs] = [actual, expected].map((text) => text.split("|\n"));
    for (const [index, text] of bodies.entries()) {
      assert.equal(
        ours[index],
        theirs[index],
        `${what} of:\n${text}\nours ${ours[index]}\nbash ${theirs[index]}`,
      );
    }
  };
  const expected = await bash();
  compare((await project.expect(["main", ...args])).stdout, expected, "the run");
  project.write({ script: (await project.expect(["--dry-run", "main", ...args])).stdout });
  compare(await bash(), expected, "the dry run");
}
