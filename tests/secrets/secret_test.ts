/** A secret is planted in each way, and then looked for in all that each mode prints and stores. */
import assert from "node:assert/strict";
import { readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { Project, test } from "../support/project.ts";

/** Its letters are found nowhere else, and between them stands all that a printer escapes. */
const plant = (way: string): string => `zq${way}1'zq${way}2 "$\\\tzq${way}3${"w".repeat(40)}zq\nzq${way}4`;
const LEAK = /zq/;

const FILES = {
  Unlinerfile: `
    secret TOKEN FROM_FILE
    secret computed given api-key made typed
    dotenv
    let computed = $(cat vault)
    let given = none

    def use(api-key=s) : sources in : outputs out {
      set -x
      made=$(cat made)
      read -r typed < typed
      for value in "$TOKEN" "$FROM_FILE" "$computed" "$given" "$api_key" "$made" "$typed"; do
        X=$value env true "Bearer $value" | cat
      done
      defer env true "$TOKEN"
      touch out
      echo $((made)) || cat 2> /dev/null < "$TOKEN" || "$given" || true
    }
    def chatter(api-key=s) : cache : sources in : varies TOKEN : sees FROM_FILE : lock : bash : env {
      printf %s "\${TOKEN:0:5}"; sleep 0.1; echo "\${TOKEN:5}"; echo "$api_key" >&2; tail -n 1 <<< "$FROM_FILE"
    }
    def all(api-key=s) : parallel : needs (use --api-key $api_key) (chatter --api-key $api_key) {}
    def broken(api-key=s) : needs (all --api-key $api_key) { exit $api_key$(true) }`,
  ".env": `FROM_FILE='${plant("d").replace("'", "")}'\n`,
  vault: plant("l"),
  made: plant("m"),
  typed: plant("t"),
  in: "",
};

const MODES = [
  ["-v", "all"],
  ["--dry-run", "all"],
  ["--graph", "all"],
  ["--graph", "--json", "all"],
  ["--permissions", "all"],
  ["--trace", "--force", "use"],
  ["--trace", "--json", "--force", "use"],
  ["-k", "--force", "--report", "report.json", "broken"],
  ["--output", "labels", "all"],
  ["--output", "grouped", "--force", "broken"],
  ["--output", "errors", "--force", "broken"],
];

Deno.test("no mode prints or stores a secret", async () => {
  using project = new Project(FILES);
  const env = {
    TOKEN: plant("e"),
    UNLINER_DEBUG: "1",
    GITHUB_ACTIONS: "true",
    UNLINER_CACHE_DIR: project.path(".store"),
  };
  for (const mode of MODES) {
    const args = [...mode.slice(0, -1), `given=${plant("g")}`, mode.at(-1)!, "--api-key", plant("o")];
    const { stdout, stderr, status } = await project.run(args, { env });
    assert.equal(status, mode.includes("broken") ? 2 : 0, stderr);
    assert.doesNotMatch(stdout + stderr, LEAK, `${mode}:\n${stdout}${stderr}`);
    if (!/permissions|graph/.test(mode[0])) assert.match(stdout + stderr, /\*\*\*/, String(mode));
  }
  const stored = readdirSync(project.dir, { recursive: true, encoding: "utf8" })
    .filter((name) => !(name in FILES) && statSync(join(project.dir, name)).isFile());
  for (const start of [".unliner/", ".store/", "report.json"]) {
    assert.ok(stored.some((name) => name.startsWith(start)), start);
  }
  for (const name of stored) assert.doesNotMatch(project.read(name)!, LEAK, name);
});

Deno.test("a cached log is replayed with stars, also to one who does not have the secret", async () => {
  using project = new Project({
    Unlinerfile: "secret T\ndef main : cache : sources Unlinerfile { sh -c 'echo a$T' }",
  });
  await project.expect([], { env: { T: "hush" }, stderr: /1 ran/ });
  await project.expect([], { stdout: "a***\n", stderr: /1 restored/ });
});

test("output that does not go through the runner is left alone", {
  file: "secret T\ndef main { echo $T; printenv T }",
  env: { T: "hush" },
  stdout: "hush\nhush\n",
});

test("a dry run's stars are no glob", {
  file: "secret T\ndef main { curl -u $T x }",
  env: { T: "hush" },
  args: ["--dry-run"],
  stdout: "curl -u '***' x\n",
});

test("a question does not show a secret", {
  file: 'secret T\ndef main : confirm "Use $T?" {}',
  env: { T: "hush" },
  status: 1,
  stderr: /Use \*\*\*\?/,
});

test("nor does the refusal of an option's value", {
  file: "secret pin\ndef main(pin=i) {}",
  args: ["main", "--pin=12x4"],
  status: 2,
  stderr: /^(?![^]*12x4)[^]*\*\*\*/,
});

test("nor does the line of a dotenv file that cannot be read", {
  file: "secret T\ndotenv\ndef main {}",
  files: { ".env": 'T="hush\n' },
  status: 2,
  stderr: /^\.env:1:3: error: this " is never closed\n 1 \| T=\*{5}\n/,
});

test("a secret that a package declares is one for all", {
  file: 'include "a/Unlinerfile" as a\ndef main { env true $T }',
  files: { "a/Unlinerfile": "secret T" },
  env: { T: "hush" },
  args: ["-v"],
  stderr: /^(?![^]*hush)[^]*\*\*\*/,
});

for (const line of ["secret", "secret $T", "secret A, B", "secret T = 1", 'secret "T"']) {
  test(`\`${line}\` is refused`, {
    file: line,
    status: 2,
    stderr: /^Unlinerfile:1:1: error: `secret` takes bare names/,
  });
}

test("the formatter knows the line", {
  stdin: "secret  A   b-c # why\ndef a {}\n",
  args: ["--fmt", "-f", "-"],
  stdout: "secret A b-c  # why\ndef a {}\n",
});
