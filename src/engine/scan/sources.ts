/** Puts a plan's source through a scanner. */
import type { ProcessGroup } from "../../process/process_group.ts";
import { exactPath } from "../../system/locate.ts";
import type { Extent } from "../commands/order.ts";
import type { FileSource, Plan } from "../plan.ts";
import { NotCertain, step } from "../program.ts";
import { BINARY } from "./binary.ts";
import { type FileRange, identityOf, readAt } from "./blocks.ts";
import { NEWLINE, PIECE } from "./layout.ts";
import { Scanner, type Setup } from "./scanner.ts";
import { scanFiles, sizeOf } from "./threads.ts";

let compiled: WebAssembly.Module | undefined;

function kernel(): WebAssembly.Module {
  try {
    return compiled ??= new WebAssembly.Module(Uint8Array.fromBase64(BINARY));
  } catch {
    // As under V8's --jitless, or on a processor without vector instructions.
    throw new NotCertain("this Deno cannot run its WebAssembly");
  }
}

/** Whether a plan's steps give lines, and do not only add up. */
function writes({ sink }: Plan): boolean {
  return sink.kind !== "number" && sink.kind !== "counts" && sink.kind !== "totals";
}

export function setupOf(plan: Plan): Setup {
  const { image, literals, sink } = plan;
  const steps = [...plan.steps, ...sink.steps, ...writes(plan) ? [step("writeLines")] : []];
  return { module: kernel(), image, literals, steps, hasTotals: sink.kind === "totals" };
}

/** A scan of files that is under way. Once its output has ended, the scanner has the whole tally. */
interface Scan {
  readonly scanner: Scanner;
  readonly output: AsyncGenerator<Uint8Array>;
  /** The workers that have taken part. */
  readonly helpers: ReadonlySet<number>;
}

export function scan(plan: Plan, source: FileSource, blockSize: number, processes: ProcessGroup): Scan {
  const setup = setupOf(plan);
  const scanner = new Scanner(setup);
  const helpers = new Set<number>();
  if (source.kind === "gzip") return { scanner, output: scanGzip(plan, source, scanner, processes), helpers };
  const files = source.paths.map((path) => rangeOf(exactPath(path), source, scanner));
  if (sizeOf(files) < blockSize / 2) throw new NotCertain("its input is small");
  const job = { ...setup, files, blockSize, endsLines: plan.endsLines, writes: writes(plan) };
  return { scanner, output: scanFiles(job, scanner, helpers, processes), helpers };
}

function rangeOf(path: string, { tail, input }: FileSource, scanner: Scanner): FileRange {
  using file = Deno.openSync(path);
  const info = file.statSync();
  const start = tail
    ? startOfTail(file, info.size, tail, scanner)
    : Math.min(input?.position() ?? 0, info.size);
  return { path, start, end: info.size, identity: identityOf(info) };
}

/** Where the lines of `tail -n COUNT` or `tail -n +COUNT` begin. */
function startOfTail(
  file: Deno.FsFile,
  size: number,
  { count, isFrom }: Extent,
  scanner: Scanner,
): number {
  let left = isFrom ? count - 1 : count;
  if (left <= 0) return isFrom ? 0 : size;
  // The file's last byte belongs to its last line, whether or not it is a newline.
  for (let done = 0, length; done < size - 1; done += length) {
    length = Math.min(PIECE, size - 1 - done);
    const position = isFrom ? done : size - 1 - done - length;
    const piece = scanner.room().subarray(0, length);
    if (readAt(file, piece, position) < length) throw new NotCertain("a file has been cut short");
    const newlines = scanner.countNewlines(length);
    if ((left -= newlines) > 0) continue;
    let at = -1;
    for (let skip = isFrom ? newlines + left : 1 - left; skip > 0; skip--) {
      at = piece.indexOf(NEWLINE, at + 1);
    }
    return position + at + 1;
  }
  return isFrom ? size : 0;
}

async function* scanGzip(
  { endsLines }: Plan,
  { paths, mayBePlain = false }: FileSource,
  scanner: Scanner,
  processes: ProcessGroup,
): AsyncGenerator<Uint8Array> {
  const { gunzip } = await import("./gunzip.ts");
  for (const [index, path] of paths.entries()) {
    for await (let bytes of gunzip(exactPath(path), mayBePlain)) {
      if (processes.status !== undefined) throw new NotCertain("the run was stopped");
      while (bytes.length > 0) bytes = scanner.write(bytes, index);
      yield scanner.output();
    }
    scanner.endInput(endsLines && index === paths.length - 1, index);
  }
  yield scanner.output();
}
