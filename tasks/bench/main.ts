/** The benchmark: `main.ts RUNS [ROW…]`. It prints the tables of docs/speed.md, and fails if a row misses its bound. */
import { cpus } from "node:os";
import { dirname } from "node:path";
import { fileURLToPath } from "node:url";
import { EDIT, measureEdit } from "./editor.ts";
import { INSTALLED, measureInstalled } from "./installed.ts";
import { type Contender, type Measure, measure } from "./measure.ts";
import { type Content, WORK, type Work } from "./work.ts";

const DENO = Deno.execPath();
const MAIN = fileURLToPath(import.meta.resolve("../../mod.ts"));
const RELEASE = "0420f17";
/** Short commands are timed this many times as often. */
const QUICK = 12;

const [runs, ...chosen] = Deno.args;
const names = [...WORK, EDIT, INSTALLED].map(({ name }) => name);
const unknown = chosen.find((name) => !names.includes(name));
if (unknown !== undefined || !(Number(runs) >= 1)) {
  console.error(`give at least one run, and any of these rows: ${names.join(", ")}`);
  Deno.exit(2);
}
const isChosen = ({ name }: { name: string }): boolean => chosen.length === 0 || chosen.includes(name);
const works = WORK.filter(isChosen);
const base = Deno.makeTempDirSync({ prefix: "unliner-bench-" });

/** just's own binary, from npm: through its Node wrapper it would be timed with Node's start. */
function findJust(): string | undefined {
  const shell =
    `command -v just || { npm install --silent --prefix "$0" rust-just >&2 && ls "$0"/node_modules/rust-just-*/bin/just; }`;
  const { stdout } = new Deno.Command("sh", { args: ["-c", shell, `${base}/just`] }).outputSync();
  return new TextDecoder().decode(stdout).split("\n")[0] || undefined;
}

/** The first release's `mod.ts`, from the repository's history. */
function release(): string {
  const folder = `${base}/release`;
  const shell = `mkdir -p "$0" && git archive ${RELEASE} mod.ts src deno.json | tar xf - -C "$0"`;
  const { success } = new Deno.Command("bash", {
    args: ["-o", "pipefail", "-c", shell, folder],
    cwd: dirname(MAIN),
  }).outputSync();
  if (!success) throw new Error(`this clone lacks commit ${RELEASE}`);
  return `${folder}/mod.ts`;
}

/** Installs a package from npm, and gives the folder that holds its node_modules. */
function install(name: string): string {
  const folder = `${base}/${name}`;
  const args = ["install", "--silent", "--prefix", folder, name];
  const { success } = new Deno.Command("npm", { args, stderr: "inherit" }).outputSync();
  if (!success) throw new Error(`npm cannot install ${name}`);
  return folder;
}

async function inFolder<T>(files: Record<string, Content>, use: (folder: string) => Promise<T>): Promise<T> {
  const folder = Deno.makeTempDirSync({ dir: base });
  for (const [name, content] of Object.entries(files)) {
    const path = `${folder}/${name}`;
    Deno.mkdirSync(dirname(path), { recursive: true });
    if (typeof content === "string") Deno.writeTextFileSync(path, content);
    else await Deno.writeFile(path, ReadableStream.from(content()));
  }
  return await use(folder).finally(() => Deno.removeSync(folder, { recursive: true }));
}

function unliner(work: Work, scale: number): Contender {
  return {
    name: "unliner",
    argv: [DENO, "run", "-A", MAIN, ...work.flags ?? [], "main", ...work.args?.(scale) ?? []],
  };
}

function peerOf({ peer, shell }: Work): Contender {
  if (peer === "release") {
    return { name: `commit ${RELEASE}`, argv: [DENO, "run", "-A", release(), "main"], same: true };
  }
  if (peer && "other" in peer) {
    return { name: peer.other, argv: [DENO, "run", "-A", MAIN, "-f", "other.unliner", "main"], same: true };
  }
  return {
    name: peer?.name ?? "bash",
    argv: ["bash", "-c", peer?.command ?? shell!, peer?.npm ? install(peer.npm) : "bash"],
    same: peer?.same ?? true,
  };
}

function timesOf(work: Work): number {
  return Number(runs) * (work.quick ? QUICK : 1);
}

const time = (each?: Measure): string =>
  !each ? "" : each.time < 1000 ? `${each.time.toFixed(0)} ms` : `${(each.time / 1000).toFixed(2)} s`;
const memory = (each: Measure): string => each.memory > 0 ? `${each.memory.toFixed(0)} MB` : "";
const row = (...cells: string[]): void => console.log(`| ${cells.join(" | ")} |`);
const head = (...cells: string[]): void => [cells, cells.map(() => "---")].forEach((each) => row(...each));

/** The cell for a bound. One that is missed fails the benchmark. */
function bound(ratio: number, atMost: number): string {
  if (ratio > atMost) Deno.exitCode = 1;
  return `${atMost}×${ratio > atMost ? " MISSED" : ""}`;
}

async function compare(work: Work, just: string | undefined): Promise<void> {
  const { shell, atMost } = work;
  const files = work.files(1);
  // The config file is in a folder of its own, so that no `deno run` pays for reading it. The shell of
  // `deno task` is given the real cat: its built-in one hangs on a large file.
  const others = shell
    ? {
      "peers/deno.json": JSON.stringify({ tasks: { main: shell.replace(/^cat /, "env cat ") } }),
      justfile: `main:\n  @${shell}\n`,
    }
    : undefined;
  const contenders = [unliner(work, 1), peerOf(work)];
  if (shell) {
    contenders.push({
      name: "deno task",
      argv: [DENO, "task", "-q", "-c", "peers/deno.json", "--cwd", ".", "main"],
      same: true,
    });
  }
  if (shell && just) contenders.push({ name: "just", argv: [just, "main"], same: true });
  const [ours, peer, task, theirs] = await inFolder(
    { ...files, ...others },
    (folder) => measure(contenders, folder, timesOf(work)),
  );
  const ratio = ours.time / peer.time;
  row(
    work.title,
    time(ours),
    `${contenders[1].name}: ${time(peer)}`,
    `${ratio.toFixed(2)}×`,
    atMost ? bound(ratio, atMost) : "",
    memory(ours),
    time(task),
    time(theirs),
  );
}

async function compareEdit(): Promise<void> {
  const { edit, check } = await inFolder(
    {},
    (folder) => measureEdit([DENO, "run", "-A", MAIN], folder, Number(runs)),
  );
  const [ours, peer] = [edit, check].map((each) => time({ time: each, memory: 0 }));
  const ratio = edit / check;
  row(
    EDIT.title,
    ours,
    `\`--check\`: ${peer}`,
    `${ratio.toFixed(2)}×`,
    bound(ratio, EDIT.atMost),
    "",
    "",
    "",
  );
}

async function compareInstalled(just: string | undefined): Promise<void> {
  const { ours, empty, npm, task, theirs } = await inFolder(
    {},
    (folder) => measureInstalled(folder, just, Number(runs) * QUICK),
  );
  const ratio = ours.time / empty.time;
  head("Work", "unliner", "Empty `deno run`", "Ratio", "At most", "`npm run`", "`deno task`", "just");
  row(
    INSTALLED.title,
    time(ours),
    time(empty),
    `${ratio.toFixed(2)}×`,
    bound(ratio, INSTALLED.atMost),
    ...[npm, task, theirs].map(time),
  );
  console.log();
}

async function grow(work: Work): Promise<void> {
  const [small, large] = await inFolder(
    work.files(0.1),
    (folder) =>
      inFolder(
        work.files(1),
        (whole) => measure([{ ...unliner(work, 0.1), folder }, unliner(work, 1)], whole, timesOf(work)),
      ),
  );
  row(
    work.title,
    time(small),
    time(large),
    `${(large.time / small.time).toFixed(1)}×`,
    typeof work.grows === "number" ? bound(large.time / small.time, work.grows) : "",
    memory(small),
    memory(large),
  );
}

try {
  const locale = Deno.env.get("LC_ALL") || Deno.env.get("LANG") || "C";
  console.log(
    `Deno ${Deno.version.deno}, ${Deno.build.os}, ${cpus().length} × ${cpus()[0].model}, locale ${locale}\n`,
  );
  const just = works.some((work) => work.shell) || isChosen(INSTALLED) ? findJust() : undefined;
  if (isChosen(INSTALLED)) await compareInstalled(just);
  head("Work", "unliner", "Peer", "Ratio", "At most", "Runner's memory", "`deno task`", "just");
  for (const work of works) if (work.atMost ?? work.peer) await compare(work, just);
  if (isChosen(EDIT)) await compareEdit();
  console.log();
  head("Work", "A tenth of it", "All of it", "Growth", "At most", "Memory at a tenth", "Memory");
  for (const work of works) if (work.grows) await grow(work);
} finally {
  Deno.removeSync(base, { recursive: true });
}
