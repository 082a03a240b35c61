import assert from "node:assert/strict";
import { wineTest } from "./wine.ts";

const NOISE = Uint8Array.from({ length: 3_000_000 }, (_, index) => Math.imul(index, 2654435761) >>> 24);

wineTest("pipes and redirections", {
  noise: NOISE,
  "many.cmd": "@tool count 2000000000\r\n",
  Unlinerfile: `
    def main {
      tool copy < noise | tool copy | tee kept | tool copy > copied
      tool count 200000 | ${"tool copy | ".repeat(2 * navigator.hardwareConcurrency + 6)} tail -n 1
      echo early; tool count 2000000000 | head -n 2
      tool count 2000000000 | tool copy | tool line
      ./many.cmd | tool line
      cat noise noise noise | tool exit 0
      echo slow; tool count 1000000 finished | { sleep 2; test -e finished || echo held back; wc -l; }
      tool exit 3 | cat || echo $?
      tool both 2>&1 | cat -n; tool both > log 2>&1; tool more >> log; cat log
      tool count 4 | { tool line; read -r next; echo "read $next"; head -n 1; tool copy; }
      tool count 2 | while read -r n; do tool "n=$n" < /dev/null; done
      echo "$(tool count 3 | tool copy)"
      tool copy <<< here
      cat <(tool count 2) <(echo three); tool copy < <(echo four)
      cat <(tool exit 4) || echo $?
      tool count 3 | echo ignored; tool count 2 | printf '%s\\n' too
    }
    def input { read -r first; echo "first $first"; tool line; cat }
  `,
}, async (project) => {
  await project.expect([], {
    stdout: `
      200000
      early
      1
      2
      1
      1
      slow
      held back
      1000000
      3
           1\tout
           2\terr
      out
      err
      [more]
      1
      read 2
      3
      4
      [n=1]
      [n=2]
      1
      2
      3
      here
      1
      2
      three
      four
      4
      ignored
      too
    `,
  });
  for (const name of ["kept", "copied"]) assert.deepEqual(Deno.readFileSync(`${project.dir}/${name}`), NOISE);
  await project.expect(["input"], { stdin: "a\nb\nc\n", stdout: "first a\nb\nc\n" });
});

wineTest("a count of a large file", {
  log: "a GET\nb POST\nb GET\nb GET\n".repeat(400_000),
  Unlinerfile: `
    def main {
      cat log | sort | uniq -c | sort -rn | head -n 1
      grep GET log | awk '{ print $1 }' | sort | uniq -c
    }
  `,
}, (project) => project.expect([], { stdout: " 800000 b GET\n 400000 a\n 800000 b\n" }));
