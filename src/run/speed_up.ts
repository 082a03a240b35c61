/** Decides whether a pipeline is worth loading the engine for. Most read little, and are not. */
import { filesOf, type Pipeline, type Stage } from "../plan/plan.ts";
import { isGranted, optionalEnv } from "../system/access.ts";
import { importIfAllowed } from "../system/lazy.ts";
import { join } from "../system/paths.ts";
import { HOST } from "../system/platform.ts";
import { isDescriptor } from "../system/streams.ts";
import type { Executor } from "./executor.ts";

interface Engine {
  withEngine(
    pipeline: Pipeline,
    executor: Executor,
    blockSize: number,
    tell: (note: string) => Promise<void>,
  ): Promise<Pipeline>;
}

/** The tests make it tiny, so that a few lines take the engine's ways. */
const BLOCK_SIZE = Number(optionalEnv("UNLINER_ENGINE_BLOCK")) || 2 * 1024 * 1024;
/** Logs shrink about so much. */
const GZIP_RATIO = 8;
const READS_FILES = /^(cat|zcat|gzip|gunzip|tail|[efz]?grep|cut|sed|tr|[gm]?awk|sort|uniq)$/;
/** The ends of a pipeline that the engine can speed up whatever feeds them. */
const ADDS_UP =
  /\|sort( [^|]*)?\|(uniq|head|tail)\b|\|sort [^|]*u|\|([ef]?grep|cut|sed|tr|[gm]?awk) [^]*\|wc -l/;

export async function speedUp(pipeline: Pipeline, executor: Executor): Promise<Pipeline> {
  const { settings, reporter, launcher } = executor.run;
  const tell = async (note: string): Promise<void> => {
    if (settings.debug > 0) await reporter.emit({ kind: "optimized", note });
  };
  const size = sizeOfSource(pipeline, executor);
  const text = pipeline.stages.map((stage) => `|${wordsOf(stage).join(" ")}`).join("");
  let reason: string;
  if (size === undefined && !ADDS_UP.test(text)) reason = "it reads no file, and neither counts nor sorts";
  else if (size !== undefined && size < BLOCK_SIZE / 2) reason = "its input is small";
  else if (launcher.confinement) reason = "the runner would read its files outside the sandbox";
  else if (HOST.lacksUnixCommands) reason = "this system's programs are not known";
  else {
    const isAllowed = (["read", "write", "run", "env"] as const).every((name) => isGranted({ name }));
    const engine = isAllowed ? await importIfAllowed<Engine>("engine/mod") : undefined;
    if (engine) return await engine.withEngine(pipeline, executor, BLOCK_SIZE, tell);
    reason = "the engine needs -A";
  }
  await tell(`no fast path: ${reason}`);
  return pipeline;
}

function wordsOf(stage: Stage): string[] {
  return stage.kind === "process" ? stage.argv.map(String) : [];
}

/** The bytes in the files that the first stage may read; `undefined` if there are none in sight. */
function sizeOfSource(
  { stages: [first], feed }: Pipeline,
  { system, streams: [input] }: Executor,
): number | undefined {
  const [name, ...words] = wordsOf(first);
  if (first.kind !== "process" || !READS_FILES.test(name)) return undefined;
  const sizesOf = (paths: readonly string[]): number[] =>
    paths.map((path) => system.stat(path, true)).flatMap((info) =>
      typeof info === "object" && info.isFile ? info.size : []
    );
  const inputs = [...filesOf(first).filter(({ stream }) => stream === 0), ...feed ? [feed] : []];
  let sizes = sizesOf([...words.map((word) => join(first.cwd, word)), ...inputs.map(({ path }) => path)]);
  const fd = isDescriptor(input) ? input.fd : input;
  if (sizes.length === 0 && typeof fd === "number") sizes = sizesOf([`/dev/fd/${fd}`]);
  const factor = name.includes("z") ? GZIP_RATIO : 1;
  return sizes.length === 0 ? undefined : factor * sizes.reduce((sum, size) => sum + size);
}
