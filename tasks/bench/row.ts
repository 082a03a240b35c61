/** What a row of the benchmark is, and what rows share. */
import { dirname } from "node:path";
import { fileURLToPath } from "node:url";
import type { Measure } from "./measure.ts";

export const ROOT = fileURLToPath(import.meta.resolve("../../"));
/** The words that run unliner from its source. */
export const UNLINER: readonly string[] = [Deno.execPath(), "run", "-A", `${ROOT}mod.ts`];

/** One line of the table. */
export interface Comparison {
  readonly title: string;
  readonly ours: Measure;
  readonly peer: Measure & { readonly name: string };
  /** The ratio of the times that it must not exceed. */
  readonly atMost?: number;
  /** The same for the runner's memory, in MB. */
  readonly memoryAtMost?: number;
}

export interface Row {
  /** As the command line chooses it. */
  readonly name: string;
  /** `runs` is how often a long command is to be timed. */
  run(runs: number): AsyncIterable<Comparison>;
}

/** Short commands are timed this many times as often. */
export const QUICK = 8;

export type Content = string | (() => Iterable<Uint8Array>);

/** Gives `use` a scratch folder with these files. */
export async function inFolder<T>(
  files: Record<string, Content>,
  use: (folder: string) => Promise<T>,
): Promise<T> {
  const folder = Deno.makeTempDirSync({ prefix: "unliner-bench-" });
  try {
    for (const [name, content] of Object.entries(files)) {
      const path = `${folder}/${name}`;
      Deno.mkdirSync(dirname(path), { recursive: true });
      if (typeof content === "string") Deno.writeTextFileSync(path, content);
      else await Deno.writeFile(path, ReadableStream.from(content()));
    }
    return await use(folder);
  } finally {
    Deno.removeSync(folder, { recursive: true });
  }
}
