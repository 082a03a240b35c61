import type { Case, Cases } from "../release.ts";

function run(words: string, more: Omit<Case, "args"> = {}): Case {
  return { args: words.split(" "), ...more };
}

function tracked(words: string, more: Omit<Case, "args"> = {}): Case {
  return run(words, { cwd: "state", ...more });
}

const FEATURES = [run("loops xyz"), run("texts"), run("cleans"), run("query"), run("slow"), run("spread")];

// What the release before this one could do stays in that one's folder. Only the state is all recorded again.
export default {
  runs: [
    ...FEATURES,
    run("bad-number"),
    run("dt prod --force"),
    run("deploy:to"),
    run("tests test:docs"),
    run("-k tests broken"),
    run("together", { mentions: ["docs", "helper"] }),
    run("npm-like --x -- tests"),
    run("npm-like tests"),
    run("bare test:docs"),
    run("names", { env: { SECONDS: "7" } }),
    run("tag=given main"),
    run("--graph tests"),
    run("--graph --json tests"),
    run("--dry-run loops xyz"),
    run("--dry-run texts"),
    run("--trace tally data/words.txt", { mentions: ["sort"] }),
    run("--fmt --check", { mentions: [] }),
  ],
  permissions: [...FEATURES, run("tally data/words.txt"), run("-j2 all"), run("copy"), run("in-ts")],
  linkedTasks: [
    run("loops xyz"),
    run("query"),
    run("copy"),
    run("caller", { cwd: "sub" }),
    run("deploy --yes"),
  ],
  vendoredTasks: [run("texts"), run("copy")],
  tracked: [
    tracked("plain"),
    tracked("globs"),
    tracked("folders"),
    tracked("only-outputs"),
    tracked("with-need"),
    tracked("names-output"),
    tracked("omits-output"),
    tracked("calls"),
    tracked("variables", { env: { COMPAT_GIVEN: "yes" } }),
    tracked("arguments -l 2 --fast --no-color --tag a --tag b --define k=v in.txt it's"),
    tracked("chains"),
    tracked("moves"),
    tracked("captures"),
    tracked("counts"),
    tracked("--yes elsewhere"),
    tracked("rendered --times 3"),
    tracked("in-bash a"),
    tracked("in-ts --loud"),
    tracked("languages"),
    tracked("included"),
    tracked("lib:build"),
    tracked("across"),
    tracked("blocks"),
    tracked("texts"),
    tracked("excluding"),
    tracked("with-arguments"),
    tracked("deep"),
  ],
  edited: {
    files: { "state/src/deep/b.txt": "c\n", "state/plain.out": "spoilt\n", "state/each.b": "spoilt\n" },
    runs: [tracked("globs"), tracked("excluding"), tracked("deep"), tracked("with-arguments")],
  },
} satisfies Cases;
