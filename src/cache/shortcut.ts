/**
 * The way round making a key. Most defs of a workspace are as they were, and to list and match all their files again
 * would be most of a run. So a hit leaves a note of its key, with a witness of the files that went into it. While
 * that holds, and all else that the key is made of is the same, so is the key.
 */
import { keyOf as keyOfSet } from "../files/file_set.ts";
import type { Job, Result } from "../run/step.ts";
import { sha256 } from "../system/digest.ts";
import { orNothing } from "../system/errors.ts";
import { HOST, PLATFORM } from "../system/platform.ts";
import type { Files } from "./disk.ts";
import type { Input } from "./key/inputs.ts";
import type { KeyParts } from "./key/key.ts";
import { holds, type Witness, witnessOf, writtenSince } from "./key/witness.ts";
import { withLog } from "./log.ts";
import type { Outputs } from "./outputs/outputs.ts";

const FORMAT = 1;

interface Note {
  readonly key: string;
  /** The digest of the key's entry, which a forced run may replace. */
  readonly entry: string | undefined;
  /** Of the sources, and of the manifests in the def's own folder. */
  readonly sources: Witness;
  /** Of the outputs, if they were already as the entry has them. */
  readonly outputs: Witness | undefined;
  /** The part `kept` of the key, as JSON. */
  readonly kept: string;
  /** What the def counts as in the keys of those that need it. */
  readonly digest: string;
}

/** The parts of a key that no witness covers. */
export interface Premises {
  readonly recipe: KeyParts["recipe"];
  /** The manifests above the def's folder. */
  readonly above: Input;
  readonly needs: Input;
}

const NOTHING = (): boolean => false;

export class Shortcut {
  /** `id` stands for the premises. A note that was written under others is of no use. */
  private constructor(
    readonly job: Job,
    readonly outputs: Outputs,
    readonly premises: Premises,
    readonly path: string,
    readonly id: string,
  ) {}

  /** `undefined` for a call whose outputs may be shared with other calls. */
  static async of(
    job: Job,
    outputs: Outputs,
    premises: Premises,
    path: string,
  ): Promise<Shortcut | undefined> {
    const { args, options } = job.frame;
    const { subject, cache } = outputs;
    if (outputs.areShared || subject.outputs.length > 1 || args.length + options.size > 0) return undefined;
    // On Windows, the time of a folder need not change with its entries.
    if (!HOST.hasModes) return undefined;
    const { recipe, above, needs } = premises;
    const sets = [...subject.sources, ...subject.outputs].map(keyOfSet);
    const git = await cache.disk.gitState(subject.root);
    const all = [FORMAT, PLATFORM.os, PLATFORM.arch, recipe, above.contents, needs.contents, sets, git];
    return new Shortcut(job, outputs, premises, path, await sha256(JSON.stringify(all)));
  }

  /** Serves the call from the store, if its note holds. It throws what a restore may. */
  async take(): Promise<Result | undefined> {
    const { job, outputs } = this;
    const { cache } = outputs;
    const { system } = cache.disk;
    const note = await this.#read();
    if (!note || !holds(note.sources, outputs.isOutput, system)) return undefined;
    const found = await (await cache.results()).local(note.key, () => {});
    if (!found || found.digest !== note.entry) return undefined;
    let witness = note.outputs && holds(note.outputs, NOTHING, system) ? note.outputs : undefined;
    if (!witness) {
      await outputs.survey();
      if (outputs.obstacle() !== undefined || JSON.stringify(outputs.kept()) !== note.kept) return undefined;
    }
    await withLog(found.entry, found.store, job, async () => {
      if (witness || await outputs.restore(found.entry, found.store)) return;
      witness = witnessOf([outputs.files], NOTHING);
      if (witness) await this.#write({ ...note, outputs: witness });
    });
    cache.inputs.endedUnread(job.frame, job.needs, () => outputs.read(), {
      digest: note.digest,
      below: [this.premises.above, this.premises.needs],
      written: () =>
        witness && holds(witness, NOTHING, system) && holds(note.sources, outputs.isOutput, system)
          ? undefined
          : [note.sources, witness].flatMap((each) => each ? writtenSince(each) : []),
    });
    return { status: 0, skipped: "cached", key: note.key, savedMs: found.entry.milliseconds };
  }

  /** Notes a hit that was found the long way. `read` has its sources and its own folder's manifests. */
  async note(
    key: string,
    entry: string,
    parts: KeyParts,
    read: readonly Files[],
    hasRestored: boolean,
  ): Promise<void> {
    const { job, outputs } = this;
    const { cache, subject: { root } } = outputs;
    const sources = witnessOf(read, outputs.isOutput, { root, readAt: cache.disk.rulesReadAt });
    if (!sources || outputs.hasOthers()) return;
    const { digest } = (await cache.inputs.need(job.frame, job.needs)).contents;
    const witness = hasRestored ? undefined : witnessOf([outputs.files], NOTHING);
    await this.#write({ key, entry, sources, outputs: witness, kept: JSON.stringify(parts.kept), digest });
  }

  /** The first line is a digest of the id and the rest, since damage could go unseen otherwise. */
  async #read(): Promise<Note | undefined> {
    const [digest, json] = orNothing(() => Deno.readTextFileSync(this.path))?.split("\n", 2) ?? [];
    return json !== undefined && await sha256(this.id + json) === digest ? JSON.parse(json) : undefined;
  }

  async #write(note: Note): Promise<void> {
    const json = JSON.stringify(note);
    const text = `${await sha256(this.id + json)}\n${json}`;
    orNothing(() => Deno.writeTextFileSync(this.path, text));
  }
}
