/** A key, and the reason why it is not the one that the def had last. */
import { type Fingerprint, isFingerprint, saltedDigests, whatDiffers } from "../../analysis/fingerprint.ts";
import { changedFile, changedNeed, type Contents } from "../../files/manifest.ts";
import { sha256 } from "../../system/digest.ts";
import { orNothing } from "../../system/errors.ts";
import { PLATFORM } from "../../system/platform.ts";
import { FORMAT } from "../store/entry.ts";

/** All that a result depends on, as plain JSON. Paths are from the project's root. */
export interface KeyParts {
  readonly recipe: Fingerprint;
  readonly sources: Contents;
  /** The manifests and lock files from the def's folder up to the root. */
  readonly manifests: Contents;
  /** What the outputs match and the cache may not remove. */
  readonly kept: Contents;
  /** A digest for each need, and for each member that the root depends on. */
  readonly needs: Contents;
}

export function keyOf(parts: KeyParts): Promise<string> {
  return sha256(JSON.stringify([FORMAT, PLATFORM.os, PLATFORM.arch, parts]));
}

/** The file in which a def's last key is kept with its parts. It serves only to explain a miss. */
export class LastKey {
  constructor(readonly file: string) {}

  /** Why the cache is asked for another key than last time; `undefined` if it is the same. */
  async whatChanged(key: string, now: KeyParts): Promise<string | undefined> {
    const last = Object(orNothing(() => JSON.parse(Deno.readTextFileSync(this.file))));
    if (last.key === key) return undefined;
    if (!isFingerprint(last.recipe)) return "it has not run in this folder, and the cache does not have it";
    const kept = changedFile("output", Object(last.kept), now.kept);
    return whatDiffers(last.recipe, await saltedDigests(now.recipe, String(last.salt))) ??
      changedFile("source", Object(last.sources), now.sources) ??
      changedFile("manifest", Object(last.manifests), now.manifests) ??
      (kept && `${kept}, and counts because the cache may not remove it`) ??
      changedNeed(Object(last.needs), now.needs) ?? "it last ran on another system";
  }

  async save(key: string, parts: KeyParts): Promise<void> {
    const start = `{"key":"${key}"`;
    if (orNothing(() => Deno.readTextFileSync(this.file))?.startsWith(start)) return;
    // The recipe may hold secrets.
    const salt = crypto.randomUUID();
    const text = JSON.stringify({ key, ...parts, salt, recipe: await saltedDigests(parts.recipe, salt) });
    orNothing(() => Deno.writeTextFileSync(this.file, text));
  }
}
