/**
 * Runs a plan whose source is files. They can be read again, so the engine may give up at any point: the real
 * programs then start from the beginning, and what has been written already is cut from their output.
 */
import { Failed, type Outcome, SIGPIPE_STATUS } from "../plan/outcome.ts";
import { exited } from "../run/status.ts";
import type { FileSource, Plan } from "./plan.ts";
import { LINES } from "./planner/mod.ts";
import { NotCertain } from "./program.ts";
import { Doubt } from "./scan/layout.ts";
import { scan } from "./scan/sources.ts";
import { type Chunks, gathered, type Session } from "./session.ts";
import { finish, runsOf, slicesOf } from "./sinks.ts";

export async function runFromFiles(
  plan: Plan,
  source: FileSource,
  session: Session,
): Promise<Outcome | void> {
  const progress = { written: 0 };
  try {
    return await attempt(plan, source, session, progress);
  } catch (error) {
    const { status } = session.executor.processes;
    if (status !== undefined) return { status };
    // The real program has its own words for an output that takes nothing.
    const isUnwritable = error instanceof Failed && error.outcome.status !== SIGPIPE_STATUS &&
      progress.written === 0;
    const isOfFile = error instanceof Error && "code" in error;
    if (!(error instanceof NotCertain) && !isUnwritable && !isOfFile) throw error;
    if (error instanceof Error) await session.tell(plan, `gave up: ${error.message}`);

    const { sink, sink: { commands } } = plan;
    const doubt = error instanceof NotCertain && progress.written === 0 ? error.doubt : undefined;
    if (sink.kind === "totals" && sink.otherwise && (doubt === Doubt.Number || doubt === Doubt.Table)) {
      return await runFromFiles({ ...plan, sink: sink.otherwise }, source, session);
    }
    // If only the sink cannot take the lines, the steps are still worth doing.
    const isOfSink = doubt === Doubt.Collation || doubt === Doubt.Table;
    if (isOfSink && plan.steps.length > 0 && commands.length > 0) {
      const written = { ...plan.written, stages: plan.written.stages.slice(0, -commands.length) };
      const steps = session.stage((first) => runFromFiles({ ...plan, written, sink: LINES }, source, first));
      return await session.run({ stages: [steps, ...commands] });
    }
    if (progress.written === 0) return await session.run(plan.written);
    const rest = session.stage((last) => last.write(without(progress.written, last.input())));
    return await session.run({ ...plan.written, stages: [...plan.written.stages, rest] });
  }
}

async function attempt(
  plan: Plan,
  source: FileSource,
  session: Session,
  progress: { written: number },
): Promise<Outcome | void> {
  const { sink, written: { stages } } = plan;
  const { context: { blockSize }, executor: { processes } } = session;
  const { scanner, output, helpers } = scan(plan, source, blockSize, processes);
  for (const probe of plan.probes) await session.outputOf([], [probe]);
  const give = async (chunks: Chunks): Promise<void> => {
    for await (const bytes of chunks) {
      await session.write([bytes]);
      progress.written += bytes.length;
    }
  };
  let outcome: Outcome | void = undefined;
  if (sink.kind === "lines") await give(output);
  else if (sink.kind === "runs") await give(runsOf(plan, sink.isCounted, output));
  else if (sink.kind === "slices") await give(slicesOf(plan, output, session));
  else if (sink.kind === "program") await session.runQuietly(output, sink.commands, give);
  else {
    const held = await gathered(output);
    if (!held) throw new NotCertain("too many lines must be sorted", Doubt.Table);
    outcome = await finish(plan, scanner, held, session);
  }
  const isEmpty = (sink.kind === "number" ? scanner.lines : progress.written) === 0;
  const noMatch = exited(stages.at(-1)!, 1);
  // `grep -o` may match and give nothing.
  if (isEmpty && noMatch.noMatch && sink.kind === "slices" && !session.isInner) {
    throw new NotCertain("grep gave nothing");
  }
  source.input?.seek(source.input.size());
  const threads = helpers.size === 0 ? "1 thread" : `${helpers.size + 1} threads`;
  const how = {
    slices: "in slices",
    program: "for the real program, which got only the fields that it names",
  }[sink.kind as string] ?? "in one pass";
  await session.tell(plan, `did it ${how}, on ${threads}`);
  return isEmpty && noMatch.noMatch ? noMatch : outcome;
}

async function* without(count: number, chunks: Chunks): AsyncGenerator<Uint8Array> {
  for await (const bytes of chunks) {
    yield bytes.subarray(count);
    count = Math.max(0, count - bytes.length);
  }
}
