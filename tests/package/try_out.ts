/** What every installed unliner must do: each feature that finds its own modules at run time. */
import assert from "node:assert/strict";
import { pathToFileURL } from "node:url";
import { Client } from "../editor/client.ts";
import type { Project, RunOptions } from "../support/project.ts";

const Unlinerfile = `
  # Count equal lines.
  def tally((limit|n=i 9)) { sort | uniq -c | sort -rn | head -n $limit | awk '{ print $1, $2 }' }
  def shout : pmap { line.toUpperCase() }
  def greet : ts --allow-env --allow-import=127.0.0.1:1 {
    import { name } from "./name.ts";
    await $\`echo hello \${name}\`;
  }
  def halves : split 2 { tr a-z A-Z }
  def where : here { ls }`;

export const FILES = {
  Unlinerfile,
  "name.ts": 'export const name: string = "you";',
  "sub/inner": "",
  "old/deno.jsonc": '{ /* Before. */ "tasks": { "hi": "echo moved in" } }',
};

/** The output of a program that must succeed. */
export async function output(project: Project, argv: string[], options: RunOptions = {}): Promise<string> {
  const { status, stdout, stderr } = await project.exec(argv, options);
  assert.equal(status, 0, `${argv.join(" ")}\n${stderr}`);
  return stdout;
}

/** Runs each kind of def, by the command `unliner` and then by the deno tasks that it writes. */
export async function tryOut(
  project: Project,
  unliner: string[],
  env: Record<string, string> = {},
): Promise<void> {
  const listing = (): Promise<string> => output(project, ["find", ".", project.tmp]);
  const before = await listing();
  await tryDefs(project, unliner, env);
  // Deno itself records a `jsr:` module in the lock file of a project.
  assert.equal((await listing()).replace("./deno.lock\n", ""), before);

  await output(project, [...unliner, "--deno-tasks"], { env });
  // The entries start with `deno`, which `deno task` takes to be itself.
  await tryDefs(project, [Deno.execPath(), "task"], env);
}

async function tryDefs(project: Project, command: string[], env: Record<string, string>): Promise<void> {
  assert.equal(await output(project, [...command, "tally", "-n", "1"], { env, stdin: "b\na\nb\n" }), "2 b\n");
  assert.equal(await output(project, [...command, "shout"], { env, stdin: "a\n" }), "A\n");
  assert.equal(await output(project, [...command, "greet"], { env }), "hello you\n");
  assert.equal(await output(project, [...command, "where"], { env, cwd: "sub" }), "inner\n");
}

/** The modes and modifiers whose code is named by an expression, and so is not checked by any import. */
export async function tryModes(
  project: Project,
  unliner: string[],
  env: Record<string, string> = {},
): Promise<void> {
  const formatted = await output(project, [...unliner, "--fmt", "-"], { env, stdin: "def  a{echo  x}" });
  assert.equal(formatted, "def a { echo x }\n");

  assert.match(
    await output(project, [...unliner, "--import", "-n", "old/deno.jsonc"], { env }),
    /^def hi\b/m,
  );

  const traced = await project.exec([...unliner, "--trace", "tally"], { env, stdin: "b\na\nb\n" });
  assert.equal(traced.stdout, "2 b\n1 a\n");
  assert.match(traced.stderr, /uniq -c +2 /);
  const counted = await project.exec([...unliner, "tally"], {
    env: { ...env, UNLINER_DEBUG: "1", PATH: `/usr/bin:${env.PATH ?? Deno.env.get("PATH")}` },
    stdin: "b\na\nb\n".repeat(200_000),
  });
  assert.equal(counted.stdout, "400000 b\n200000 a\n");
  if (Deno.build.os === "linux") assert.match(counted.stderr, /the engine did it/);
  assert.equal(await output(project, [...unliner, "halves"], { env, stdin: "a\nb\n" }), "A\nB\n");

  project.write({ "cached/Unlinerfile": "def a : cache : outputs out { echo $$ > out }" });
  const built = async (): Promise<string | null> => {
    await output(project, [...unliner, "a"], { env, cwd: "cached" });
    const text = project.read("cached/out");
    Deno.removeSync(project.path("cached/out"));
    return text;
  };
  assert.equal(await built(), await built());

  const client = new Client(project.spawn([...unliner, "--lsp"], { env }));
  await client.start();
  const uri = pathToFileURL(project.path("open.unliner")).href;
  await client.notify("textDocument/didOpen", {
    textDocument: { uri, languageId: "unliner", version: 0, text: "def a : needs gone {}\n" },
  });
  const faults = await client.diagnostics(uri, 0);
  assert.equal((await client.stop()).code, 0);
  assert.match(faults[0].message, /gone/);
}
