/** Random graphs with failures and interrupts, on real processes. `PROPERTY_RUNS` makes it longer. */
import assert from "node:assert/strict";
import * as fc from "npm:fast-check@5.0.1";
import { loadProgram, requestFor } from "../../src/load/find.ts";
import { schedule } from "../../src/schedule/scheduler.ts";
import { normalize } from "../../src/syntax/decode.ts";
import { ProcessGroup } from "../../src/process/process_group.ts";
import { realSystem } from "../../src/system/system.ts";
import { Project } from "../support/project.ts";
import { isAlive } from "../support/terminal.ts";

const node = fc.record({
  kind: fc.constantFrom(..."ok ok ok ok ok empty fails service service crashes calls recovers".split(" ")),
  needs: fc.uniqueArray(fc.nat(11), { maxLength: 4 }),
  parallel: fc.boolean(),
  sleep: fc.constantFrom(0, 0, 0.01, 0.04),
});
const graph = fc.record({
  nodes: fc.array(node, { minLength: 3, maxLength: 12, size: "max" }),
  jobs: fc.constantFrom(1, 1, 2, 4),
  keepGoing: fc.boolean(),
  goals: fc.integer({ min: 1, max: 3 }),
  /** The number of the event at which the run is told to end. */
  interrupt: fc.option(fc.nat(25), { freq: 2 }),
});
type Case = typeof graph extends fc.Arbitrary<infer T> ? T : never;

/** A task needs only those after it, so there is no cycle. Each notes its start and end in the log. */
function describe({ nodes }: Case) {
  const tasks = nodes.map((each, index) => ({
    ...each,
    name: `t${index}`,
    needs: [...new Set(each.needs.map((n) => index + 1 + n % (nodes.length - index)))]
      .filter((n) => n < nodes.length).map((n) => `t${n}`),
  }));
  const text = tasks.map(({ name, kind, needs, parallel, sleep }) => {
    const modifiers = needs.length > 0 ? `: needs ${needs.join(" ")} ${parallel ? ": parallel" : ""}` : "";
    const sh = (rest: string) => `sh -c 'echo start ${name} $$ >> log; sleep ${sleep}; ${rest}'`;
    const ok = sh(`echo end ${name} >> log`);
    const up = `echo end ${name} >> log; echo up`;
    return {
      ok: `def ${name} ${modifiers} { ${ok} }`,
      empty: `def ${name} ${modifiers} {}`,
      fails: `def ${name} ${modifiers} { ${sh("exit 3")} }`,
      service: `def ${name} ${modifiers} : service up { ${sh(`${up}; exec sleep 90`)} }`,
      crashes: `def ${name} ${modifiers} : service up { ${sh(`${up}; exit 3`)} }`,
      calls: `def ${name} { _${name} }\ndef _${name} ${modifiers} { ${ok} }`,
      recovers: `def ${name} { _${name} || true }\ndef _${name} ${modifiers} { ${ok} }`,
    }[kind];
  });
  // A goal with a body, so that no service is asked to stay.
  const goals = tasks.slice(0, 3).map(({ name }) => `def goal-${name} : needs ${name} { true }`);
  return { tasks: new Map(tasks.map((task) => [task.name, task])), text: [...text, ...goals].join("\n") };
}

async function check(given: Case) {
  const { tasks, text } = describe(given);
  using project = new Project({ log: "" });
  const program = await loadProgram(
    project.path("U"),
    normalize("U", text),
    project.dir,
    realSystem(project.dir),
  );
  const goals = [...tasks.keys()].slice(0, given.goals);
  const [first, ...following] = goals.map((name) => requestFor(program, `goal-${name}`, [], project.dir));
  const processes = new ProcessGroup();
  const settings = {
    ...given,
    optimize: true,
    verbose: false,
    debug: 0,
    force: false,
    yes: true,
    alone: false,
  };
  let events = 0;
  let hung = false;
  const watchdog = setTimeout(() => (hung = true, processes.end(143, "SIGTERM")), 60_000);
  const status = await schedule(
    { ...first, following },
    { ...settings, paint: (_, text) => text },
    processes,
    {
      emit: ({ kind }) =>
        void (kind !== "finished" && events++ === given.interrupt && processes.end(143, "SIGTERM")),
      ask: () => Promise.resolve(true),
    },
  ).finally(() => clearTimeout(watchdog));
  assert.ok(!hung, "the run did not end");

  const log = project.read("log")!.split("\n").filter(Boolean).map((line) => line.split(" "));
  const at = (what: string, name: string) => log.findIndex((line) => line[0] === what && line[1] === name);
  /** Whether a need had succeeded by a line of the log. */
  const wasDone = (name: string, before: number): boolean => {
    const { kind, needs } = tasks.get(name)!;
    if (kind === "empty") return needs.every((need) => wasDone(need, before));
    return kind === "recovers" || (at("end", name) >= 0 && at("end", name) < before);
  };
  for (const [index, [what, name, pid]] of log.entries()) {
    if (what !== "start") continue;
    assert.equal(at("start", name), index, `${name} ran twice`);
    for (const need of tasks.get(name)!.needs) {
      assert.ok(wasDone(need, index), `${name} began before ${need}`);
    }
    if (tasks.get(name)!.kind === "service") assert.ok(!isAlive(pid), `${name} is left behind`);
  }
  if (processes.status !== undefined) return assert.equal(status, 143);

  const reached = new Set(goals);
  for (const name of reached) for (const need of tasks.get(name)!.needs) reached.add(need);
  const has = (kind: string) => [...reached].some((name) => tasks.get(name)!.kind === kind);
  for (const [, name] of log) assert.ok(reached.has(name), `nothing needs ${name}`);
  const isDoomed = (name: string): boolean => {
    const { kind, needs } = tasks.get(name)!;
    return kind === "fails" || (kind !== "recovers" && needs.some(isDoomed));
  };
  if (goals.some(isDoomed)) assert.equal(status, 3);
  if (has("crashes") || (has("recovers") && has("fails"))) return assert.ok(status === 0 || status === 3);
  if (!has("fails")) assert.equal(status, 0);
  if (status !== 0 && !given.keepGoing) return;
  for (const name of reached) assert.ok(isDoomed(name) || wasDone(name, Infinity), `${name} did not run`);
}

Deno.test("any graph runs each task at most once, after its needs, and ends", async () => {
  await fc.assert(fc.asyncProperty(graph, check), {
    seed: Number(Deno.env.get("PROPERTY_SEED") ?? 14),
    numRuns: Number(Deno.env.get("PROPERTY_RUNS") ?? 40),
    endOnFailure: true,
  });
});
