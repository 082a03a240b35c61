/** The row of the command that npm installs: a task of one program, beside the runners that a project has already. */
import { type Contender, measure } from "./measure.ts";
import { checkOutRelease, RELEASE } from "./release.ts";
import { type Comparison, inFolder, QUICK, ROOT, type Row } from "./row.ts";

export const INSTALLED: Row = {
  name: "installed",
  async *run(runs): AsyncIterable<Comparison> {
    yield* await inFolder({}, (folder) => compare(folder, runs * QUICK));
  },
};

/** Builds this package and the release's, installs them below the empty `folder`, and times them there. */
async function compare(folder: string, runs: number): Promise<Comparison[]> {
  const run = (program: string, ...args: string[]): string => {
    const { success, stdout } = new Deno.Command(program, { args, cwd: folder, stderr: "inherit" })
      .outputSync();
    if (!success) throw new Error(`\`${program} ${args.join(" ")}\` failed`);
    return new TextDecoder().decode(stdout).trim();
  };
  // By its path, since each of these runners has a `true` of its own that starts no process.
  const command = run("bash", "-c", "type -P true");
  const files = {
    Unlinerfile: `def main { command ${command} }\n`,
    "package.json": JSON.stringify({ scripts: { main: command } }),
    justfile: `main:\n  @${command}\n`,
    "empty.ts": "",
  };
  for (const [name, text] of Object.entries(files)) Deno.writeTextFileSync(`${folder}/${name}`, text);
  Deno.mkdirSync(`${folder}/release`);
  checkOutRelease(`${folder}/release`);
  for (const [prefix, source] of [["new", ROOT], ["old", `${folder}/release/`]]) {
    const flags = ["--quiet", "-A", "--no-config", "--node-modules-dir=none"];
    run(Deno.execPath(), "run", ...flags, `${source}tasks/package/main.ts`, `${prefix}.tgz`);
    run("npm", "install", "--silent", "--prefix", prefix, `./${prefix}.tgz`);
  }
  // All run one file: two copies of one binary can differ by a twentieth.
  const deno = run("bash", "-c", 'echo "$PWD"/new/node_modules/@deno/*/deno');
  run("ln", "-f", deno, deno.replace(`${folder}/new/`, `${folder}/old/`));
  const just = run("bash", "-c", "type -P just || true");

  const contenders: Contender[] = [
    { name: "unliner", argv: [`${folder}/new/node_modules/.bin/unliner`, "main"] },
    { name: RELEASE, argv: [`${folder}/old/node_modules/.bin/unliner`, "main"], same: true },
    { name: "empty `deno run`", argv: [deno, "run", "-A", "--no-config", "empty.ts"] },
    { name: "`npm run`", argv: ["npm", "run", "--silent", "main"], same: true },
    { name: "`deno task`", argv: [deno, "task", "-q", "main"], same: true },
    ...just ? [{ name: "just", argv: [just, "main"], same: true }] : [],
  ];
  const [ours, ...peers] = await measure(contenders, folder, runs);
  return peers.map((peer, at) => ({
    title: "one command, installed by npm",
    ours,
    peer: { ...peer, name: contenders[at + 1].name },
    atMost: at === 0 ? 1.1 : undefined,
  }));
}
