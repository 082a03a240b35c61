/** Whatever happens to the sources, the outputs and the store, a cached run gives what a clean build gives. */
import assert from "node:assert/strict";
import { cpSync, existsSync } from "node:fs";
import { Dice } from "../../tasks/judges/options_cases.ts";
import { fuzzCache } from "../support/fuzz_cache.ts";
import { Cached, filesBelow } from "./cached.ts";
import { Driver } from "./driver.ts";

const SEEDS = Number(Deno.env.get("PROPERTY_RUNS") ?? 2);
const STEPS = 25;

/** `lib` is like an incremental compiler: it writes nothing while its record is there. `js` and `css` overlap. */
const UNLINERFILE = `
  def lib : cache : dir lib : outputs dist {
    echo lib >> $RUNS
    test -e lib.tsbuildinfo || cp -R src dist
    echo > lib.tsbuildinfo
  }
  def types : cache : sealed : dir types : needs lib : outputs list { echo types >> $RUNS; ls ../lib/dist >> list }
  def js : cache : sources app/src : needs lib : outputs site : bash {
    echo js >> $RUNS
    mkdir -p site
    for file in app/src/*; do cat "$file" lib/dist/keep >> "site/\${file##*/}.js"; done
    ls lib/src
  }
  def css : cache : sources app/src/keep : reads .env : needs types : outputs site : bash {
    echo css >> $RUNS
    mkdir -p site
    cat types/list .env >> "site/$(cat app/src/keep).css"
  }
  def all : needs js css {}`;

const SOURCES = ["lib/src/keep", "lib/src/a", "lib/src/b", "app/src/keep", "app/src/a", "app/src/b", ".env"];
const OUTPUTS = ["lib/dist", "lib/lib.tsbuildinfo", "types/list", "site"];

function change(dice: Dice, project: Cached, ignoresOutputs: boolean): string {
  const source = dice.pick(SOURCES);
  const damage = (paths: string[]) => {
    if (paths.length === 0) return "nothing";
    const path = dice.pick(paths);
    const bytes = Deno.readFileSync(path);
    if (dice.percent(30)) Deno.removeSync(path);
    else if (dice.percent(50)) Deno.truncateSync(path, bytes.length >> 1);
    else Deno.writeFileSync(path, bytes.map((byte, at) => at === bytes.length >> 1 ? byte ^ 1 : byte));
    return `damage ${path}`;
  };
  switch (dice.below(ignoresOutputs ? 10 : 7)) {
    case 0:
    case 1:
      project.write({ [source]: `${dice.below(3)}` });
      return `write ${source}`;
    case 2:
      if (/keep|env/.test(source)) Deno.chmodSync(project.path(source), dice.pick([0o644, 0o755]));
      else project.remove(source);
      return `remove or chmod ${source}`;
    case 3:
      project.commit("lib/src", "app/src");
      project.git("checkout", "-q", dice.pick(["main", "other"]));
      return "switch";
    case 4: {
      const output = dice.pick(OUTPUTS);
      project.remove(output);
      return `remove ${output}`;
    }
    case 5:
      return damage(filesBelow(project.cache));
    case 6:
      return damage(dice.percent(50) ? project.entries() : project.contents());
    // The rest would make a file a person's, which the cache must keep, where git does not ignore it.
    case 7:
      return damage(["lib/dist", "site"].flatMap((folder) => filesBelow(project.path(folder))));
    case 8:
      project.write({ "lib/dist/stale/x": "" });
      return "a stale output";
    default:
      return damage(filesBelow(project.path(".unliner/cache")).filter((path) => !path.endsWith("-created")));
  }
}

for (let seed = 1; seed <= SEEDS; seed++) {
  Deno.test(`a cached run equals a clean one without the cache, seed ${seed}`, async () => {
    const dice = new Dice(seed);
    const ignoresOutputs = seed % 2 === 1;
    using project = new Cached({
      Unlinerfile: UNLINERFILE,
      ".gitignore": `.env\n*.tsbuildinfo\n${ignoresOutputs ? "dist\nlist\nsite\n" : ""}`,
      "types/keep": "",
      ...Object.fromEntries(SOURCES.map((name) => [name, "0"])),
    }).commit();
    project.git("branch", "other");
    await using driver = new Driver(project);
    const history: string[] = [];
    let restored = 0;
    for (let step = 0; step < STEPS; step++) {
      history.push(...dice.several(1, 2, () => change(dice, project, ignoresOutputs)), "run");
      const jobs = dice.pick(["-j1", "-j3"]);
      const printed = await driver.run(project.dir, jobs, "all");
      restored += 4 - (project.takeRuns().match(/\w+/g)?.length ?? 0);

      project.remove("../clean");
      for (const name of ["Unlinerfile", ".gitignore", ".env", "lib/src", "app/src", "types/keep"]) {
        if (existsSync(project.path(name))) {
          cpSync(project.path(name), project.path(`../clean/${name}`), { recursive: true });
        }
      }
      const expected = await driver.run(project.path("../clean"), jobs, "--cache", "off", "all");
      assert.equal(project.takeRuns().split(" ").length, 4);
      assert.deepEqual([printed, project.tree()], [expected, project.tree("../clean")], history.join("\n"));
    }
    assert.doesNotMatch(driver.errors, /warning|error/);
    assert.ok(restored > STEPS, `only ${restored} hits`);
  });
}

Deno.test("mangled entries, archives and logs are refused or safe", () => fuzzCache(1, 2000));
