/**
 * Runs a plan whose source is a pipe, which cannot be read again. To give up, the engine hands over: the sink's real
 * commands get lines that stand for all that it has taken, and then what the real steps make of the rest.
 */
import type { Outcome } from "../plan/outcome.ts";
import { inputOf } from "../run/split/input.ts";
import type { Plan } from "./plan.ts";
import { NotCertain } from "./program.ts";
import { Listing } from "./scan/layout.ts";
import { Scanner } from "./scan/scanner.ts";
import { setupOf } from "./scan/sources.ts";
import { giveTurn } from "./scan/threads.ts";
import { MOST_HELD, type Session } from "./session.ts";
import { finish } from "./sinks.ts";

const READS_A_TURN = 32;

export async function runFromPipe(plan: Plan, session: Session): Promise<Outcome | void> {
  const { sink, written: { stages } } = plan;
  const input = await inputOf(session.executor.streams[0]);
  if ("file" in input) return await session.run(plan.written);
  /** What has been read and not yet taken. */
  const unread: Uint8Array[] = [];
  const held: Uint8Array[] = [];
  let [size, heldSize, reads, hasEnded] = [0, 0, 0, false];
  const read = async (): Promise<Uint8Array | null> => {
    // A pipe that is always full never makes a read wait.
    if (++reads % READS_A_TURN === 0) await giveTurn();
    const chunk = hasEnded ? null : await session.unlessHalted(input.read());
    hasEnded = chunk === null;
    return chunk;
  };

  let scanner: Scanner | undefined;
  try {
    // Most pipes bring little, and are spared the start of the kernel.
    for (let chunk; size < session.context.blockSize / 2; size += chunk.length) {
      if (!(chunk = await read())) throw new NotCertain("its input is small");
      unread.push(chunk.slice());
    }
    for (const probe of plan.probes) await session.outputOf([], [probe]);
    scanner = new Scanner(setupOf(plan));
    for (let chunk; unread.length > 0 || ((chunk = await read()) && unread.push(chunk));) {
      if (heldSize > MOST_HELD) throw new NotCertain("too many lines must be sorted");
      unread[0] = scanner.write(unread[0]);
      if (unread[0].length === 0) unread.shift();
      const output = scanner.output();
      if (output.length > 0) heldSize += held[held.push(output) - 1].length;
    }
    scanner.endInput(plan.endsLines);
    await session.tell(plan, "did it in one pass, on a pipe");
    return await finish(plan, scanner, [...held, scanner.output()], session);
  } catch (error) {
    if (!(error instanceof NotCertain)) throw error;
    await session.tell(plan, `gave up: ${error.message}`);
    const rest = (async function* (): AsyncGenerator<Uint8Array> {
      yield* scanner ? [scanner.held(), ...unread] : unread;
      for (let chunk; (chunk = await read());) yield chunk;
    })();
    const steps = stages.slice(0, -sink.commands.length);
    const handOver = session.stage(async (first) => {
      await first.write(scanner && sink.kind === "counts" ? scanner.list(Listing.Repeated) : held);
      if (scanner && sink.kind === "number") await first.write(newlines(scanner.lines));
      return await first.feed(rest, steps);
    });
    return await session.run({ stages: [handOver, ...sink.commands] });
  } finally {
    input.close?.();
  }
}

function* newlines(count: number): Generator<Uint8Array> {
  const some = new Uint8Array(64 * 1024).fill(10);
  for (; count > 0; count -= some.length) yield some.subarray(0, count);
}
