/** The commands that stand in on Windows, against GNU's: the same output, status and files. */
import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { bytesOf, byteText, Unsupported } from "../../src/commands/supplied/command.ts";
import { SUPPLIED } from "../../src/commands/supplied/mod.ts";
import { filesIn } from "../../src/system/disk/file_actions.ts";
import { Project } from "../support/project.ts";

const WORDS =
  "pear 10 x\napple 9 y\nApple 9 y\n\n  fig\t-3.50 z\napple 9 y\napple 9 y\néa 010 a.b\nfoo_bar foo\r\n(a|b) a+ {1}\nlast 1e3";
const FILES = {
  words: WORDS,
  table: "b:2:x\na:10:y\nc::z\na:2:w\n",
  empty: "",
  "d/one": "apple\n",
  "d/e/two": "pear\n",
  "other/one": "other\n",
  "hollow/": "",
  binary: bytesOf("apple\0pie\nrest\n"),
  latin: bytesOf("caf\xe9 apple\nplain apple\n"),
};

function scene(): Project {
  const project = new Project(FILES);
  Deno.symlinkSync("../other", project.path("d/link"));
  return project;
}

function treeOf({ dir }: Project, below = "."): string[] {
  return readdirSync(`${dir}/${below}`, { withFileTypes: true }).flatMap((entry) => {
    const name = `${below}/${entry.name}`;
    if (entry.isSymbolicLink()) return `${name} -> ${Deno.readLinkSync(`${dir}/${name}`)}`;
    if (entry.isDirectory()) return [name, ...treeOf({ dir } as Project, name)];
    return `${name}: ${byteText(Deno.readFileSync(`${dir}/${name}`))}`;
  }).sort();
}

/** The input comes a few bytes at a time, so that lines and characters are cut. */
async function ours([name, ...args]: string[], cwd: string, stdin: string) {
  const bytes = new TextEncoder().encode(stdin);
  const chunks = Array.from(
    { length: Math.ceil(bytes.length / 7) },
    (_, at) => bytes.subarray(at * 7, at * 7 + 7),
  );
  const input = {
    isFile: false,
    read: () => Promise.resolve(chunks.shift() ?? null),
    unread: (rest: Uint8Array) => void (rest.length > 0 && chunks.unshift(rest as typeof bytes)),
    close() {},
  };
  const result = { stdout: "", complains: false, status: 0 };
  const output = {
    write: (chunk: Uint8Array) => Promise.resolve(void (result.stdout += byteText(chunk))),
    close() {},
  };
  const work = SUPPLIED.get(name)!(args, {
    files: filesIn(cwd, [input, output, output]),
    env: () => undefined,
  });
  const warn = () => Promise.resolve(void (result.complains = true));
  result.status = await work({ input, write: output.write, warn, pause: () => Promise.resolve() });
  return result;
}

async function gnus(argv: string[], project: Project, stdin: string) {
  const { bytes, stderr, status } = await project.exec(argv, { stdin });
  return { stdout: byteText(bytes), complains: stderr !== "", status };
}

const wordsOf = (line: string): string[] =>
  line.match(/'[^']*'|\S+/g)!.map((word) => word.replace(/^'(.*)'$/, "$1"));
const callsOf = (text: string): string[][] => text.trim().split(/\s*\n\s*| ; /).map(wordsOf);

const isGnu = new TextDecoder().decode(new Deno.Command("sort", { args: ["--version"] }).outputSync().stdout)
  .includes("GNU");

Deno.test("the supplied filters give what GNU's do", { ignore: !isGnu }, async () => {
  using project = scene();
  const calls = callsOf(String.raw`
    cat ; cat words - table ; cat -n words table ; cat missing table ; cat d ; cat '' ; cat binary latin /dev/null
    head ; head -3 ; head -n 0 ; head -n2 words table - ; head -c 5 ; head -n -2 ; head -c -4 ; head -n -0 ; head -qn1 words table
    head --lines=1 missing table ; head words -n 1 ; head -n -20 ; head -v empty
    tail ; tail -2 ; tail -n 0 ; tail -n +3 ; tail -n +0 ; tail -c 4 ; tail -c +80 ; tail -n 1 words table ; tail -n 8 ; tail -n 99 table
    wc ; wc -l ; wc -w ; wc -m ; wc -c words ; wc words ; wc -l words table ; wc -lc table - ; wc empty ; wc missing table ; wc -m latin
    uniq ; uniq -c ; uniq -d ; uniq -u ; uniq -ic words ; uniq -du ; uniq missing
    sort ; sort -r ; sort -u ; sort -f ; sort -fu ; sort -n ; sort -k2 ; sort -k2,2n ; sort -rn -k2 ; sort -k2,2nr -k1,1 ; sort -b
    sort -s -k2,2n ; sort -nu -k2 ; sort -t: -k2,2n table ; sort -t : -k2 -r table ; sort words table latin ; sort missing ; sort -r -k2n
    sort -k2b,2 ; sort -k2,2b ; sort -k3,2 ; sort -k 9
    grep apple ; grep -v apple ; grep -ic APPLE ; grep -n ^$ ; grep -w foo ; grep -x 'apple 9 y' ; grep -F a.b ; grep nothing ; grep ''
    grep -e pear -e fig ; grep 'pear\|fig' ; grep '(a|b)' ; grep -E '(pe|fi)[a-g]+' ; grep 'a+ {1}' ; grep 'p\{2\}' ; grep -E 'p{2,}'
    grep -o '[[:digit:]]*' ; grep -oE 'a|ap|app' ; grep -ow '[a-z]*' ; grep -on '\<.' ; grep '^.a ' ; grep -i É ; grep 'foo$' ; grep '*'
    grep -l apple words table d/one ; grep -L apple words table ; grep -c a words table ; grep -h pear words d/e/two ; grep -H fig
    grep -q apple missing words ; grep -s apple missing ; grep apple missing words ; grep -m2 apple ; grep a d ; grep -r pear d ; grep -r pear d/
    grep -rl other ; grep -r apple d/one ; grep apple binary ; grep -c apple binary ; grep -a apple binary ; grep apple latin ; grep caf. latin
    grep '[]x]$' ; grep '[^a-z ]\s' ; grep -E '\w+_\w+' ; grep 'a\.b' ; grep -- -3 ; grep --line-buffered -vc . ; grep 'a^' ; grep '[\]'
    awk '{ print $1 }' ; awk '{print $2,$NF;}' words ; awk -F: '{ print $2, $0 }' table ; awk -F '\t' '{ print $2 }' ; sleep 0 0.0s
  `);
  for (const argv of calls) {
    assert.deepEqual(await ours(argv, project.dir, WORDS), await gnus(argv, project, WORDS), argv.join(" "));
  }
});

Deno.test("the supplied commands leave the files that GNU's do", { ignore: !isGnu }, async () => {
  const calls = callsOf(`
    rm words table ; rm missing words ; rm -f missing ; rm -f ; rm ; rm d ; rm -r d ; rm -rf d/ ; rm -d hollow d ; rm d/link ; rm -rf ''
    rm -rf . ; rm -rf d/e/.. ; rm words/ ; rm -rf words/x ; rm -- -r ; rm other -r ; rm d/link/../words
    mkdir new ; mkdir d ; mkdir a/b ; mkdir -p a/b/c d ; mkdir -p words ; mkdir -p words/x ; mkdir ; mkdir ''
    touch new words d ; touch -c new ; touch a/b
    cp words new ; cp words table ; cp words d ; cp words table d/ ; cp words table empty ; cp d new ; cp -r d new ; cp -r d hollow
    cp -r d/. other ; cp -r d/ hollow/ ; cp -rT d other ; cp words words ; cp words . ; cp missing new ; cp words new/ ; cp -r d words
    cp -a d new ; cp d/one other/one hollow ; cp words ; cp words a/b ; cp -p words new ; cp -T words d ; cp -r d/link new
    mv words new ; mv words table ; mv words table d ; mv d new ; mv d hollow ; mv -T d hollow ; mv -T d other ; mv d d/e ; mv d words
    mv words words ; mv missing new ; mv words new/ ; mv d/link new ; mv d/one other/one hollow ; mv d/ new/ ; mv d/. new
    tee new ; tee -a table new ; tee table a/b ; tee /dev/null ; sort -o table table
  `);
  for (const argv of calls) {
    using left = scene(), right = scene();
    assert.deepEqual(
      { ...await ours(argv, left.dir, WORDS), files: treeOf(left) },
      { ...await gnus(argv, right, WORDS), files: treeOf(right) },
      argv.join(" "),
    );
  }
});

Deno.test(
  "a made-up pattern matches what it does for GNU's grep, or is refused",
  { ignore: !isGnu },
  async () => {
    using project = new Project();
    const pieces = String.raw`a a b b . * * + ? | ( ) \( \) \| \+ \? ^ $ [ab] [^a] {1,2} \{2\} \b \< \w - é`
      .split(" ");
    const text = "a\nab\nabab\nba a\naab-b\n\na+b\n(a)\na|b\n*a\né ab\na{1,2}\n^a$\n";
    let seed = 18;
    const below = (limit: number): number => (seed = seed * 48271 % 2147483647) % limit;
    let compared = 0;
    for (let run = 0; run < Number(Deno.env.get("PROPERTY_RUNS") ?? 3) * 100; run++) {
      const pattern = Array.from({ length: 1 + below(5) }, () => pieces[below(pieces.length)]).join("");
      const argv = ["grep", ["-G", "-E"][below(2)], ["-n", "-n", "-o", "-x"][below(4)], "-e", pattern];
      const result = await ours(argv, project.dir, text).catch((error) =>
        assert.ok(error instanceof Unsupported, error)
      );
      if (!result) continue;
      const { stdout, status } = await gnus(argv, project, text);
      assert.deepEqual([result.stdout, result.status], [stdout, status], argv.join(" "));
      compared++;
    }
    assert.ok(compared > 100);
  },
);

Deno.test("what the supplied commands lack is refused before anything is done", async () => {
  using project = scene();
  const before = treeOf(project);
  const calls = callsOf(String.raw`
    rm words -i ; cp -n words table ; mv --backup words table ; mkdir -m 700 new ; touch -d now new ; tail -f words ; head -n 1k
    sort -V ; sort -k1.2 ; uniq words new ; wc -L ; cat -A ; tee -i new ; sleep soon ; grep -P a ; grep -A1 a ; grep '\(a\)\1'
    grep '\d' ; grep -E '(?=a)' ; grep '[[=a=]]' ; grep --color a ; awk '{ print $1 + 1 }' ; awk -F ab '{ print $1 }' ; printf %q a
  `);
  for (const argv of calls) await assert.rejects(ours(argv, project.dir, ""), Unsupported, argv.join(" "));
  assert.deepEqual(treeOf(project), before);
});
