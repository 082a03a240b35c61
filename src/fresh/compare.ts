/** What a call is judged by, and how that differs from its record. */
import type { Declared } from "../analysis/declared_files.ts";
import {
  type Fingerprint,
  type Fingerprinted,
  salted,
  saltedDigests,
  whatDiffers,
} from "../analysis/fingerprint.ts";
import type { FileSet } from "../files/file_set.ts";
import { unescaped } from "../files/glob.ts";
import { changedFile, changedNeed, type Contents, contentsOf } from "../files/manifest.ts";
import { digestsByName, type NeedState, type NeedStates } from "./need_states.ts";
import type { NeededCall } from "./needs.ts";
import { withoutOutputs, worksInPlace } from "./outputs.ts";
import type { Reader, Reading } from "./reader.ts";
import type { LegacyRecord, RunRecord } from "./record.ts";

const legacy = (): Promise<typeof import("./legacy/check.ts")> => import("./legacy/check.ts");

/** A call that may be skipped. The first of its sources and outputs are its `own`, the rest of the defs that it calls. */
export interface Subject {
  readonly own: Declared;
  readonly call: Fingerprinted;
  readonly sources: readonly FileSet[];
  readonly outputs: readonly FileSet[];
  readonly needs: readonly NeededCall[];
}

/** The files of a call at one moment. */
export interface CallFiles {
  readonly sources: Reading;
  /** The joined digest of the sources, if that is worth having. */
  readonly joined?: string;
  readonly outputs: Reading;
  readonly needs: readonly NeedState[];
}

/** The record of a success, from the files before and after it. */
export async function recordOf(subject: Subject, before: CallFiles, after: CallFiles): Promise<RunRecord> {
  const salt = crypto.getRandomValues(new Uint8Array(16)).toHex();
  const outputs = [...before.outputs.manifest.keys(), ...after.outputs.manifest.keys()];
  return {
    format: 3,
    salt,
    fingerprint: await saltedDigests(fingerprintHere(subject), salt),
    sources: sourcesWithoutOutputs(outputs, before.sources, subject),
    joined: before.joined,
    outputs: contentsOf(after.outputs.manifest),
    needs: await salted(digestsByName(after.needs), salt),
  };
}

/** With `: sources . : outputs dist`, what is in `dist` counts as an output, and not as a source too. */
function sourcesWithoutOutputs(
  outputs: readonly string[],
  { cwd, manifest }: Reading,
  { own, call }: Subject,
): Contents {
  const sources = contentsOf(manifest);
  return [own, ...call.inner].some(worksInPlace) ? sources : withoutOutputs(sources, outputs, cwd);
}

/** Why a call has to run, apart from its outputs, if it has. */
export async function changedInputs(
  last: RunRecord | LegacyRecord,
  subject: Subject,
  needStates: NeedStates,
): Promise<string | undefined> {
  const { reader } = needStates;
  if (last.format !== 3) {
    return await (await legacy()).changedInputs(
      last,
      subject,
      await needStates.current(subject.needs),
      reader,
    );
  }
  const change = whatDiffers(last.fingerprint, await saltedDigests(fingerprintHere(subject), last.salt));
  if (change) return change;
  const changedAmong = async (states: Promise<NeedState[]>): Promise<string | undefined> =>
    changedNeed(last.needs, await salted(digestsByName(await states), last.salt));
  return await changedSource(last, subject, reader) ??
    // Remembered states cost nothing, and are enough to make a def run, though not to skip it.
    (needStates.canAffordChecks ? undefined : await changedAmong(needStates.remembered(subject.needs))) ??
    await changedAmong(needStates.current(subject.needs));
}

async function changedSource(last: RunRecord, subject: Subject, reader: Reader): Promise<string | undefined> {
  if (last.joined !== undefined && await reader.joined(subject.sources) === last.joined) return undefined;
  const sources = await reader.read(subject.sources);
  if (sources.unmatched) return "a source is missing";
  const outputs = [...Object.keys(last.outputs), ...(await reader.read(subject.outputs)).manifest.keys()];
  return changedFile("source", last.sources, sourcesWithoutOutputs(outputs, sources, subject));
}

/** How a call's outputs differ from the record, if they do. */
export async function changedOutputs(
  last: RunRecord | LegacyRecord,
  { outputs }: Subject,
  reader: Reader,
): Promise<string | undefined> {
  const { unmatched, manifest } = await reader.read(outputs);
  if (unmatched) return `output ${unescaped(unmatched.patterns[0])} is missing`;
  if (last.format !== 3) return await (await legacy()).changedFiles(last, "outputs", outputs, reader);
  return changedFile("output", last.outputs, contentsOf(manifest));
}

/** A project that is moved stays fresh, unless the call can see where it lies. */
function fingerprintHere({ own, call: { fingerprint, namesRoot } }: Subject): Fingerprint {
  const folder = `${own.frame.owner.file.namespace.home}\0${fingerprint.call.folder}`;
  return namesRoot ? { ...fingerprint, call: { ...fingerprint.call, folder } } : fingerprint;
}
