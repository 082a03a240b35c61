/** Which calls of a def with `: confirm` are asked about, and when. And settings that a call makes too late. */
import assert from "node:assert/strict";
import { Project, test } from "../support/project.ts";
import { Terminal } from "../support/terminal.ts";

/** Answers each question in turn, and gives what ran. */
async function answering(file: string, answers: Record<string, string>, status = 0) {
  using project = new Project({ Unlinerfile: file, "web/": "" });
  await using terminal = new Terminal(project, project.command([]));
  for (const [question, answer] of Object.entries(answers)) {
    await terminal.sees(`${question} [y/N] `);
    await terminal.type(`${answer}\n`);
  }
  assert.equal(await terminal.status, status);
  assert.equal(terminal.text.split("[y/N]").length - 1, Object.keys(answers).length);
  return project.read("log");
}

const DROP = "def drop(<db>, force) : confirm { echo $db >> log }\n";
Deno.test("each different call gets a question that shows it, and the same call gets one", async () => {
  const file = `${DROP}def main { drop staging; drop staging; drop --force prod }`;
  assert.equal(await answering(file, { "Run drop staging?": "y", "Run drop --force prod?": "n" }, 1), null);
});
Deno.test("a call with a value of the run itself is asked about when it is reached", async () => {
  const file = `${DROP}def main { for db in a b; do drop $db; done; drop $(echo c) }`;
  assert.equal(
    await answering(file, { "Run drop a?": "y", "Run drop b?": "y", "Run drop c?": "n" }, 1),
    "a\nb\n",
  );
});
Deno.test("a question of the author's gains what it leaves out", async () => {
  const file = `def main : needs (drop a) (drop b) { ship --to x }
def drop : confirm "Sure?" { echo $1 >> log }
def ship(to=s) : confirm "Ship to $to?" {}`;
  assert.equal(
    await answering(file, { "Sure? (drop a)": "y", "Sure? (drop b)": "y", "Ship to x?": "y" }),
    "a\nb\n",
  );
});
Deno.test("calls differ by their variables and their folder, and only differences are shown", async () => {
  const file = `export NOW = $(date)
def wipe : confirm { true }
def main { export TOKEN=hidden; DB=a wipe; DB=b wipe; cd web; DB=b wipe }`;
  await answering(file, {
    "Run wipe? (DB=a)": "y",
    "Run wipe? (DB=b)": "y",
    "Run wipe? (in web, DB=b)": "y",
  });
});
for (
  const body of [
    "true || init",
    "false && init || true",
    "if true; then exit 0; fi; init",
    "true && exit 0; init",
    "x=1; echo ${x:-$(init)}",
  ]
) {
  test(`a call that is not reached is not asked about: ${body}`, {
    file: `def main { ${body} }\ndef init : confirm { touch ran }`,
    after: { ran: null },
  });
}
test("a call after a chain is still asked about before anything runs", {
  file: "def main { touch ran || true; init }\ndef init : confirm {}",
  status: 1,
  after: { ran: null },
});

const STAGED = 'let STAGE = ${STAGE:-prod}\ndotenv ".env.$STAGE"\nlet url = "https://${HOST_NAME:-x}"\n' +
  "def deploy { echo $KEY }\ndef ping { echo $url }\n";
for (
  const [body, stderr] of [
    [
      "STAGE=staging deploy",
      /^Unlinerfile:2:8: warning: `deploy` is called with another `STAGE`.*\.env\.\$STAGE/,
    ],
    ["export STAGE=$(echo staging); deploy", /another `STAGE`/],
    [
      "HOST_NAME=y ping",
      /^Unlinerfile:3:11: warning: `ping` is called with another `HOST_NAME`, but `\$url`/,
    ],
    ["STAGE=prod OTHER=1 HOST_NAME=y deploy", ""],
  ] as const
) {
  test(`a call does not load dotenv files or lets again: ${body}`, {
    file: `${STAGED}def main { ${body} }`,
    files: { ".env.prod": "KEY=p" },
    stderr,
  });
}
test("--check tells of a setting that comes too late", {
  file: `${STAGED}def main { STAGE=staging deploy }`,
  files: { ".env.prod": "KEY=p" },
  args: ["--check"],
  stderr: /another `STAGE`/,
});
