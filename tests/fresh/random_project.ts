/**
 * Random projects, and random changes to them. Each def writes down what `find` sees of its sources, and some
 * of what its needs wrote, so a wrong skip leaves an old output behind.
 */
import { lstatSync, readdirSync, renameSync, statSync } from "node:fs";
import { Project } from "../support/project.ts";
import { chmod, link, remove } from "./ways.ts";

/** `sh dump OUTPUT WORD INPUTS FIND-ARGUMENTS…` */
const DUMP = `out=$1 word=$2 inputs=$3; shift 3
{
  echo "$word"
  find -L "$@" -type f -exec cksum {} + -perm -100 -print 2> /dev/null | sort
  for input in $inputs; do cksum < "$input"; done
} > "$out"
`;
const SKIP_IGNORED = "-name .cache -prune -o";
/** The words of `: sources` for a folder `D`, and the same for `find`. */
const SOURCES = [
  ["D", "D"],
  ["D/**/*.txt", `D ${SKIP_IGNORED} -name '*.txt'`],
  ["D/*", `D ${SKIP_IGNORED}`],
  ["D/**/*.{txt,md} !D/gen", `D -path D/gen -prune -o ${SKIP_IGNORED} '(' -name '*.txt' -o -name '*.md' ')'`],
  ['"D/[id]/**"', "'D/[id]'"],
];
const FOLDERS = ["", "sub/", "sub/deep/", ".hidden/", "gen/", "[id]/", ".cache/"];
const FILES = ["a.txt", "b.txt", ".c.txt", "d.md"];
const DEFS = 7;

export class RandomProject extends Project {
  #seed: number;
  #count = 0;
  /** The text of each def, with `WORD` where an edit goes. */
  readonly #defs: { file: string; text: string; word: number; hasOutputs: boolean }[] = [];

  constructor(seed: number) {
    super({ dump: DUMP, ".gitignore": ".cache\n", version: "0", "out/": "", "lib/": "", top: "" });
    this.#seed = (seed * 7919 + 104729) % 2147483647;
    for (const folder of ["../far/0", "../far/1"]) {
      this.write({ [`${folder}/a.txt`]: "", [`${folder}/sub/b.txt`]: "" });
    }
    const readable: number[][] = [];
    for (let at = 0; at < DEFS; at++) readable.push(this.#addDef(at, readable));
    this.#writeDefs();
    for (let count = 0; count < 30; count++) this.#changeSources();
  }

  #random(below: number): number {
    return (this.#seed = this.#seed * 48271 % 2147483647) % below;
  }

  #pick<T>(items: readonly T[]): T {
    return items[this.#random(items.length)];
  }

  /** Adds a def, and gives those whose outputs it may read. The first two stand in a namespace. */
  #addDef(at: number, readable: number[][]): number[] {
    const isInLib = at < 2;
    const up = isInLib ? "../" : "";
    const name = (index: number) => `${index < 2 && !isInLib ? "lib:" : ""}d${index}`;
    const earlier = [...Array(at).keys()];
    const needs = earlier.filter(() => this.#random(4) === 0);
    const called = earlier.filter((index) => this.#defs[index].hasOutputs && this.#random(8) === 0);
    const reach = [...new Set([...needs, ...called].flatMap((index) => [index, ...readable[index]]))];
    const inputs = reach.filter(() => this.#random(2) === 0).map((index) => `${up}out/${index}`).join(" ");
    const [sources, find] = this.#pick(SOURCES).map((text) => text.replaceAll("D", `${up}src/${at}`));
    const hasOutputs = this.#random(4) > 0;
    const modifiers = [
      needs.length > 0 ? `: needs ${needs.map(name).join(" ")}` : "",
      `: sources ${sources}`,
      hasOutputs ? `: outputs ${up}out/${at}` : "",
    ].join(" ");
    const word = !isInLib && this.#random(4) === 0 ? "WORD-$version" : "WORD";
    const body = [...called.map(name), `sh ${up}dump ${up}out/${at} ${word} '${inputs}' ${find}`].join("; ");
    // Some are reached through a def that declares nothing.
    const text = this.#random(4) === 0
      ? `def d${at} { _d${at} }\ndef _d${at} ${modifiers} { ${body} }`
      : `def d${at} ${modifiers} { ${body} }`;
    const file = isInLib ? "lib/Unlinerfile" : this.#pick(["Unlinerfile", "more.unliner"]);
    this.#defs.push({ file, text, word: 0, hasOutputs });
    this.write({ [`src/${at}/keep.txt`]: "", [`src/${at}/[id]/keep.txt`]: "" });
    return reach;
  }

  #writeDefs(only?: string): void {
    const all = this.#defs.map((_, at) => `${at < 2 ? "lib:" : ""}d${at}`).join(" ");
    const files: Record<string, string> = {
      "lib/Unlinerfile": "",
      "more.unliner": "",
      Unlinerfile: `include "lib/Unlinerfile" as lib\ninclude "*.unliner"\nlet version = $(cat version)
def t : needs ${all} : sources top {}\n`,
    };
    for (const { file, text, word } of this.#defs) files[file] += `${text.replace("WORD", `w${word}`)}\n`;
    this.write(only ? { [only]: files[only] } : files);
  }

  /** Makes one change, and describes it. */
  change(): string {
    const at = this.#random(DEFS);
    const def = this.#defs[at];
    const kind = this.#random(12);
    if (kind === 0) {
      def.word++;
      this.#writeDefs(def.file);
      return `edit d${at}`;
    }
    if (kind === 1) return this.#put("version");
    if (kind === 2 && def.hasOutputs) return this.#put(`out/${at}`);
    if (kind === 3 && def.hasOutputs) return remove(this, `out/${at}`), `remove out/${at}`;
    return this.#changeSources();
  }

  #put(path: string): string {
    this.write({ [path]: `${++this.#count}` });
    return `write ${path}`;
  }

  #changeSources(): string {
    const isFar = this.#random(4) === 0;
    const root = isFar ? `../far/${this.#random(2)}` : `src/${this.#random(DEFS)}`;
    const folder = `${root}/${this.#pick(FOLDERS)}`;
    const below = this.#pathsIn(root).filter((path) => !/keep.txt$|\]$/.test(path));
    const files = below.filter((path) => lstatSync(this.path(path)).isFile());
    const far = this.path(`../far/${this.#random(2)}`);
    const kind = this.#random(9);
    if (kind === 0 && files.length > 0) {
      const path = this.#pick(files);
      chmod(this, path, statSync(this.path(path)).mode & 0o777 ^ 0o111);
      return `chmod ${path}`;
    }
    if (kind === 1 && below.length > 0) {
      const path = this.#pick(below);
      remove(this, path);
      return `remove ${path}`;
    }
    if (kind === 2 && below.length > 0) {
      const path = this.#pick(below);
      renameSync(this.path(path), this.path(`${root}/moved${++this.#count}.txt`));
      return `move ${path}`;
    }
    if (kind === 3 || kind === 4) {
      const [name, target] = this.#pick([
        ["linked", far],
        ["linked", far],
        ["loop", "."],
        ["other", this.path(`src/${this.#random(DEFS)}`)],
        ["l.txt", `${far}/${this.#pick(FILES)}`],
      ]);
      link(this, folder + name, target);
      return `link ${folder}${name} to ${target.replace(this.base, "")}`;
    }
    if (kind === 5 && isFar) {
      remove(this, root);
      return `replace ${root}, ${this.#put(`${root}/a.txt`)}`;
    }
    return this.#put(kind === 6 && files.length > 0 ? this.#pick(files) : folder + this.#pick(FILES));
  }

  /** All below a folder, with no link followed. */
  #pathsIn(folder: string): string[] {
    return readdirSync(this.path(folder)).sort().map((name) => `${folder}/${name}`)
      .flatMap((path) => [path, ...lstatSync(this.path(path)).isDirectory() ? this.#pathsIn(path) : []]);
  }

  outputs(): (string | null)[] {
    return this.#defs.map((_, at) => this.read(`out/${at}`));
  }
}

/** The seeds of a property test. `PROPERTY_RUNS` asks for more, and `PROPERTY_SEED` for others. */
export function seeds(count: number): number[] {
  const first = Number(Deno.env.get("PROPERTY_SEED") ?? 1);
  return Array.from({ length: Number(Deno.env.get("PROPERTY_RUNS") ?? count) }, (_, at) => first + at);
}
