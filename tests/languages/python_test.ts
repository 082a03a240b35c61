/** `: python`: where it finds modules, and which closed pipes end it. */
import assert from "node:assert/strict";
import { Project, test } from "../support/project.ts";

function python(body: string, words = ""): string {
  return `def it : python ${words} {\n${body.replace(/^/gm, "  ")}\n}\n`;
}

Deno.test("a module beside the def's file is found, from any folder, and shadows nothing", async () => {
  using project = new Project({
    Unlinerfile: 'include "tasks/a.unliner"\ndef first : python { import top; print(top.n) }',
    "top.py": "n = 1",
    "tasks/a.unliner": python("import json, near\nprint(json.dumps([near.n]))", ": here"),
    "tasks/near.py": "n = 2",
    "tasks/json.py": "raise Exception('shadowed')",
    "sub/near.py": "n = 3",
  }, 'é "q" \\n 😀');
  await project.expect(["first"], { cwd: "sub", stdout: "1\n" });
  await project.expect(["it"], { cwd: "sub", stdout: "[2]\n" });
});

test("a body on the first line finds a module too, and has no names of ours", {
  file: "def main : python { import near; print([name for name in dir() if name[0] != '_']) }",
  files: { "near.py": "" },
  stdout: "['near']\n",
});

test("-I keeps the def's folder out", {
  file: python("import near", "-I"),
  files: { "near.py": "" },
  args: ["it"],
  status: 1,
  stderr: /No module named 'near'/,
});

test("a subprocess that stops reading does not end the body", {
  file: python('import subprocess\nsubprocess.run(["head", "-n1"], input=b"x\\n" * 10**6)\nprint("rest")'),
  args: ["it"],
  stdout: "x\nrest\n",
});

test("another broken pipe is a failure, before a pipe too", {
  file: `def main { it | cat -u }\n${python("import os\nr, w = os.pipe()\nos.close(r)\nos.write(w, b'x')")}`,
  status: 1,
  stderr: [/Unlinerfile", line 6/, /BrokenPipeError/],
});

const WRITERS: Record<string, [body: string, words?: string]> = {
  "print without a buffer": ["while True: print(1)", "-u"],
  "print that ignores errors": ["while True:\n  try: print(1)\n  except Exception: pass"],
  "os.write": ["import os\nwhile True: os.write(1, b'1\\n')"],
  "a thread": ["import threading\ndef go():\n  while True: print(1)\nthreading.Thread(target=go).start()"],
  "a subprocess": ["import subprocess\nsubprocess.run(['yes', '1'], check=True)"],
  "os.system": ["import os\nos.system('yes 1')"],
  "the last flush": [
    "import select\nprint(1, flush=True)\np = select.poll()\np.register(1, 0)\np.poll()\nprint(2)",
  ],
};

for (const [kind, [body, words]] of Object.entries(WRITERS)) {
  test(`a closed output quietly ends ${kind}`, {
    file: `def main { it | head -n 1 }\n${python(body, words)}`,
    env: { PYTHONUNBUFFERED: "" },
    stdout: "1\n",
  });
}

Deno.test("the body dies of the signal, so nothing runs after it", async () => {
  using project = new Project({
    Unlinerfile: `def main { it || touch on }\n${python("while True: print(1)")}`,
  });
  const { stderr } = await project.exec(["sh", "-c", '"$@" | head -n 1', "sh", ...project.command([])]);
  assert.deepEqual([stderr, project.read("on")], ["", null]);
});
