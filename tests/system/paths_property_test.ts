/** In a random tree with links, `cd`, redirections, globs and programs reach the same files as under bash. */
import assert from "node:assert/strict";
import { Dice } from "../../tasks/judges/options_cases.ts";
import { Project } from "../support/project.ts";
import { NARROW, printedFlags } from "./ways.ts";

const TREES = Number(Deno.env.get("PROPERTY_RUNS") ?? 2);
const CASES = 30;
/** So deep that no case climbs out of the scratch project. */
const TOP = "u/".repeat(12).slice(0, -1);
/** The Unlinerfile lies inside the tree, so that paths leave the folder that narrow flags always cover. */
const HOME = `${TOP}/a`;

interface Tree {
  folders: string[];
  links: Map<string, string>;
}

function randomTree(dice: Dice, base: string): Tree {
  const folders = new Set([TOP, HOME]);
  while (folders.size < 9) folders.add(`${dice.pick([...folders])}/${dice.pick(["a", "b", "c"])}`);
  const links = new Map<string, string>();
  while (links.size < 12) {
    const [from, to] = [dice.pick([...folders]), dice.pick([...folders])];
    const relative = "../".repeat(from.split("/").length) + to;
    const odd = ["nowhere", "f", "l", "k/..", "../k"];
    links.set(
      `${from}/${dice.pick(["k", "l"])}`,
      dice.percent(80) ? dice.pick([relative, `${base}/${to}`]) : dice.pick(odd),
    );
  }
  return { folders: [...folders], links };
}

/** Makes the tree anew. Each folder's file and program say where they are. */
function plant(project: Project, { folders, links }: Tree): void {
  for (const folder of folders) {
    const name = folder.slice(TOP.length) || "/";
    project.write({
      [`${folder}/f`]: `file ${name}\n`,
      [`${folder}/p`]: `#!/bin/sh\necho program ${name}\n`,
    });
    project.write({ [`${folder}/in${name.replaceAll("/", "-")}.n`]: "" });
  }
  for (const [path, target] of links) Deno.symlinkSync(target, project.path(path));
}

/** A walk that mostly follows what is there, since a path that leads nowhere shows little. */
function randomPath(dice: Dice, from: string): string {
  const names: string[] = [];
  for (let steps = 1 + dice.below(3); steps > 0; steps--) {
    let there: string[] = [];
    try {
      there = [...Deno.readDirSync([from, ...names].join("/"))].map(({ name }) => name).sort();
    } catch {
      // It leads nowhere already.
    }
    const ways = there.filter((name) => /^[abckl]$/.test(name));
    const up = dice.percent(/[kl]/.test(names.at(-1) ?? "") ? 70 : 25) || ways.length === 0;
    names.push(dice.percent(8) ? dice.pick([".", "f", "gone"]) : up ? ".." : dice.pick(ways));
  }
  return names.join("/");
}

function randomCase(dice: Dice, home: string, index: number, withPath: boolean): string {
  const steps: string[] = [];
  let at = home;
  for (let moves = dice.below(3); moves > 0; moves--) {
    const path = randomPath(dice, at);
    steps.push(`cd ${dice.pick(["", "", "", "-P ", "-P -- ", "-PL ", "-L -P "])}${path}`);
    at += `/${path}`;
  }
  const path = randomPath(dice, at);
  const uses = [
    `${path}/p`,
    `cat < ${path}/f`,
    `cat ${path}/f | tr a-z A-Z`,
    `echo ${index} >> ${path}/out`,
    `echo ${index} > ${path}/new${index}`,
    `echo ${path}/*.n`,
    `echo ${dice.pick(["[kl]", "?"])}/../*.n`,
    ...withPath ? [`PATH=${path}:$PATH p`] : [],
  ];
  return [...steps, "printenv PWD", dice.pick(uses)].join(" && ");
}

for (let seed = 1; seed <= TREES; seed++) {
  Deno.test(`paths agree with bash in tree ${seed}`, async () => {
    using project = new Project();
    const dice = new Dice(seed);
    const tree = randomTree(dice, project.dir);
    plant(project, tree);
    // A changed PATH takes the list away from --allow-run, so only every other tree has one.
    const cases = Array.from(
      { length: CASES },
      (_, index) => randomCase(dice, project.path(HOME), index, seed % 2 === 0),
    );
    const calls = cases.map((_, index) => `echo case ${index}; case${index} || echo failed`);
    const defs = cases.map((body, index) => `def _case${index} { ${body} }`);
    const Unlinerfile = `def main {\n${calls.join("\n").replaceAll("; case", "; _case")}\n}\n${
      defs.join("\n")
    }`;
    const script = `set -o pipefail\n${
      cases.map((body, index) => `case${index}() ( ${body} )`).join("\n")
    }\n${calls.join("\n")}`;
    project.write({ [`${HOME}/Unlinerfile`]: Unlinerfile });
    await project.expect(["--deno-tasks"], { cwd: HOME, stderr: /1 task added/ });

    /** What a run prints and writes, case by case. What it wrote is then removed. */
    const observe = async (argv: string[]): Promise<string[]> => {
      const { stdout, stderr } = await project.exec(argv, { cwd: HOME });
      assert.doesNotMatch(stderr, /lacks a permission/);
      const written =
        "find . -type f \\( -name out -o -name 'new*' \\) -exec grep -H '' {} \\; -delete | sort";
      const parts = stdout.split(/^case \d+\n/m).slice(1).map((text, index) => `${cases[index]}\n${text}`);
      return [...parts, (await project.exec(["sh", "-c", written])).stdout];
    };
    const expected = await observe(["bash", "-c", script]);
    assert.ok(
      expected.filter((text) => !text.endsWith("failed\n")).length > CASES / 4,
      "too few cases succeed",
    );
    for (const flags of [["-A"], NARROW, await printedFlags(project, ["main"], HOME)]) {
      assert.deepEqual(await observe(project.command(["main"], flags)), expected);
    }
    assert.deepEqual(await observe(["deno", "task", "--quiet", "main"]), expected);
  });
}
