/** The row of some work that is one run of `main` in a folder of files. */
import { dirname } from "node:path";
import { npmTools } from "../../tests/support/npm_tools.ts";
import { type Contender, measure } from "./measure.ts";
import { type Comparison, inFolder, QUICK, type Row, UNLINER } from "./row.ts";
import type { Work } from "./work.ts";
import { checkOutRelease, RELEASE } from "./release.ts";

export function rowOf(work: Work): Row {
  return {
    name: work.name,
    async *run(runs): AsyncIterable<Comparison> {
      const times = runs * (work.quick ? QUICK : 1);
      if (work.atMost ?? work.peer) yield await inFolder({}, (scratch) => compare(work, times, scratch));
      if (work.grows) yield await grow(work, times);
    },
  };
}

async function compare(work: Work, times: number, scratch: string): Promise<Comparison> {
  const other = await peerOf(work, scratch);
  const [ours, peer] = await inFolder(
    work.files(1),
    (folder) => measure([unliner(work, 1), other], folder, times),
  );
  return { title: work.title, ours, peer: { ...peer, name: other.name }, atMost: work.atMost };
}

async function grow(work: Work, times: number): Promise<Comparison> {
  const [small, ours] = await inFolder(
    work.files(0.1),
    (folder) =>
      inFolder(
        work.files(1),
        (whole) => measure([{ ...unliner(work, 0.1), folder }, unliner(work, 1)], whole, times),
      ),
  );
  const name = `a tenth of it, in ${small.memory.toFixed(0)} MB`;
  return {
    title: work.title,
    ours,
    peer: { ...small, name },
    atMost: work.grows === true ? undefined : Number(work.grows),
  };
}

function unliner(work: Work, scale: number): Contender {
  return { name: "unliner", argv: [...UNLINER, ...work.flags ?? [], "main", ...work.args?.(scale) ?? []] };
}

async function peerOf({ peer, shell }: Work, scratch: string): Promise<Contender> {
  if (peer === "release") {
    checkOutRelease(scratch);
    return { name: RELEASE, argv: [...UNLINER.with(-1, `${scratch}/mod.ts`), "main"], same: true };
  }
  return {
    name: peer?.name ?? "bash",
    argv: ["bash", "-c", peer?.command ?? shell!, peer?.npm ? dirname(await npmTools(peer.npm)) : "bash"],
    same: peer?.same ?? true,
  };
}
