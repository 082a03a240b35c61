/** What `: sandbox` adds to a def: to the first of a run, which also loads its code, and to each later one. */
import { measure } from "./measure.ts";
import { inFolder, QUICK, type Row, UNLINER } from "./row.ts";

const BUDGET_MS = 40;
const CALLS = 10;

const FILES = {
  "logs/today.log": "GET /index.html\n".repeat(1000),
  "backups/.keep": "",
  Unlinerfile: ["free", "held"].map((name) => `
def ${name} ${name === "held" ? ": sandbox --allow-read=logs --allow-write=backups" : ""} {
  tar -czf backups/logs.tgz logs
  tar -tzf backups/logs.tgz
}
def ${name}-often { for round in {1..${CALLS}}; do ${name}; done }
`).join(""),
};

export const SANDBOX: Row = {
  name: "sandbox",
  async *run(runs) {
    if (Deno.build.os !== "linux") return;
    const contenders = ["held", "free", "held-often", "free-often"]
      .map((name) => ({ name, argv: [...UNLINER, name] }));
    const [held, free, heldOften, freeOften] = await inFolder(
      FILES,
      (folder) => measure(contenders, folder, runs * QUICK / 2),
    );
    const name = "without `: sandbox`";
    yield { title: "a backup in a sandbox, as a whole run", ours: held, peer: { ...free, name } };
    const [ours, peer] = [[heldOften, held], [freeOften, free]]
      .map(([often, once]) => ({ ...often, time: (often.time - once.time) / (CALLS - 1) }));
    const atMost = Number((1 + BUDGET_MS / peer.time).toFixed(1));
    yield { title: `each further one, which may add ${BUDGET_MS} ms`, ours, peer: { ...peer, name }, atMost };
  },
};
