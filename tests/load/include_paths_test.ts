/** `~` and variables in the path of an include. */
import { Project, test } from "../support/project.ts";

const LIB = { "../home/ops/lib": "def hi { echo from $1 }", "ops/lib": "def hi { echo near }" };

Deno.test("an include takes ~, the environment and lets, also under the printed flags", async () => {
  using project = new Project(LIB);
  const env = { HOME: `${project.base}/home`, OPS: "../home/ops" };
  for (
    const line of ['include "~/ops/lib"', 'include "$OPS/lib"', 'let at = ${OPS:-ops}\ninclude "${at}/lib"']
  ) {
    project.write({ Unlinerfile: line });
    const flags = (await project.run(["--permissions", "hi", "afar"], { env })).stdout.trim().split(" ");
    await project.expect(["hi", "afar"], { env, flags, stdout: "from afar\n" });
  }
  await project.expect(["hi"], { stdout: "near\n" });
  await project.expect(["at=ops", "hi"], { env, status: 2, stderr: /1:5: .*chooses a file to include/ });
});

test("a file of that very name wins, and a glob and single quotes expand nothing", {
  file: 'include "$OPS/lib"\ninclude "$NONE/*"\ninclude \'$OPS/more\'',
  files: { ...LIB, "$OPS/lib": "def hi { more }", "$OPS/more": "def more { echo as written }" },
  env: { OPS: "ops" },
  args: ["hi"],
  stdout: "as written\n",
});

for (
  const [file, stderr] of [
    ['include "$NONE/lib"', /1:10: .*`\$NONE` is not set/],
    ['include "$(pwd)/lib"', /cannot depend on a command/],
    ['include "$HOME/lib"\nlet HOME = ops', /1:9: .*`\$HOME` is set below/],
  ] as const
) test(`refused: ${file}`, { file, files: LIB, status: 2, stderr });
