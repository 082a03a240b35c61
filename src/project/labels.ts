/** The output of needs that run side by side: whole lines, each with its task's name. */
import type { Host } from "../run/host.ts";
import type { Place } from "../run/interpreter.ts";
import type { Outcome } from "../run/outcome.ts";
import { type Descriptor, drain, print } from "../run/streams.ts";

/** A line longer than this is written in parts, so that memory stays bounded. */
const LONGEST_LINE = 16 * 1024 * 1024;
const NEWLINE = new Uint8Array([10]);

/** Runs `body` in a place whose output and errors reach the runner's with `label` before each line. */
export async function labelled(
  label: string,
  host: Host,
  place: Place,
  body: (place: Place) => Promise<Outcome>,
): Promise<Outcome> {
  const plumbing = await host.plumbing();
  const pipes = [await plumbing.pipe(host.folder), await plumbing.pipe(host.folder)];
  const prefix = new TextEncoder().encode(`${label} `);
  const copied = Promise.all([copyLines(pipes[0].reader, 1, prefix), copyLines(pipes[1].reader, 2, prefix)]);
  try {
    return await body({ streams: [place.streams[0], pipes[0].writer, pipes[1].writer], crew: place.crew });
  } finally {
    for (const { writer } of pipes) writer.close();
    await place.crew.unlessHalted(copied);
  }
}

async function copyLines(from: Descriptor, stream: 1 | 2, prefix: Uint8Array): Promise<void> {
  let partial: Uint8Array[] = [];
  let waiting = 0;
  const take = (chunk: Uint8Array): boolean => {
    const lines: Uint8Array[] = [];
    let start = 0;
    for (let end; (end = chunk.indexOf(10, start) + 1) > 0; start = end) {
      lines.push(prefix, ...partial, chunk.subarray(start, end));
      [partial, waiting] = [[], 0];
    }
    if (start < chunk.length) partial.push(new Uint8Array(chunk.subarray(start)));
    waiting += chunk.length - start;
    return print(stream, concat(lines)) && (waiting < LONGEST_LINE || take(NEWLINE));
  };
  await drain(from, take);
  if (waiting > 0) take(NEWLINE);
}

function concat(chunks: readonly Uint8Array[]): Uint8Array {
  const all = new Uint8Array(chunks.reduce((sum, chunk) => sum + chunk.length, 0));
  chunks.reduce((at, chunk) => (all.set(chunk, at), at + chunk.length), 0);
  return all;
}
