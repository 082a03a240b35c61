import assert from "node:assert/strict";
import { MAIN, wineTest } from "./wine.ts";

wineTest("retries, locks, clean-ups and grouped output", {
  Unlinerfile: `
    def main : lock db { defer --on-failure echo undo $UNLINER_STATUS; echo $(flaky); nested; exit 3 }
    def flaky : retry 1 { printf half; test -e tried || { touch tried; false; }; echo ' whole' }
    def nested { deno run -A '${MAIN}' inner }
    def inner : lock db { echo inside }
    def holder : lock db { touch held; until test -e go; do sleep 0.1; done }
    def waiter { until test -e held; do sleep 0.1; done; deno run -A '${MAIN}' inner 2>&1 | announce }
    def announce { read -r line; echo $line; touch go; cat }
    def two : parallel : needs holding waiter {}
    def holding { deno run -A '${MAIN}' holder }
  `,
}, async (project) => {
  await project.expect(["--output", "grouped", "--report", "out/r.json"], {
    status: 3,
    stdout: "[main] half whole\n[main] inside\n[main] undo 3\n",
    stderr: /try 2 of 2/,
  });
  assert.equal(JSON.parse(project.read("out/r.json")!).tasks[0].outcome, "failed");
  await project.expect(["two"], { stdout: /inner waits for holder \(process \d+\)\n.*inside\n$/ });
});

wineTest("arrays, `read`, `umask` and secrets", {
  "lines.txt": "a b\nc\n",
  Unlinerfile: `
    secret TOKEN
    def main {
      umask 077; mapfile -t lines < lines.txt; read -t 9 -a words < lines.txt
      [[ $(< lines.txt) =~ ^(a+) ]]
      echo "\${#lines[@]} \${words[1]} \${BASH_REMATCH[1]} $UID \${0##*/} $(umask)" > out; cat out
      set -x; true $TOKEN
    }
  `,
}, async (project) => {
  await project.expect([], {
    env: { TOKEN: "hush" },
    stdout: "2 b a 1000 Unlinerfile 0077\n",
    stderr: "+ true ***\n",
  });
});
