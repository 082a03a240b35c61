/** The files and folders that the flags of a sandbox name. */
import type { Frame } from "../plan/frame.ts";
import type { Grants } from "../analysis/grants.ts";
import { Fault, textOf } from "../syntax/source.ts";
import { orNothing, reasonOf } from "../system/errors.ts";
import { locate } from "../system/locate.ts";
import { dirname, isWithin, join } from "../system/paths.ts";
import type { Sandbox } from "./sandbox.ts";

export function pathsOf(grants: Grants["read"], { cwd }: Frame): string[] {
  return grants === "all" ? ["/"] : grants.map(({ text }) => locate(join(cwd, text)));
}

/**
 * The kernel can allow only what exists, so this makes the missing paths that may be written. To make one would
 * mislead a body that tests for it, so the author must have asked: by a last `/`, or by naming it as an output.
 * What is still untouched when `cleanUp` ends is removed again.
 */
export function makeMissing(
  grants: Grants["write"],
  frame: Frame,
  outer: Sandbox | undefined,
  cleanUp: DisposableStack,
): void {
  const paths = pathsOf(grants, frame);
  const outputs = frame.owner.modifiers.get("outputs")?.words.map((word) =>
    locate(join(frame.cwd, textOf(word)))
  );
  const exists = (path: string): boolean => orNothing(() => Deno.lstatSync(path)) !== undefined;
  for (const [index, { text, span }] of grants === "all" ? [] : grants.entries()) {
    const path = paths[index];
    const isCovered = paths.some((other) => other !== path && isWithin(other, path));
    if (exists(path) || isCovered || outer?.allows(path, true) === false) continue;
    const within = outputs?.filter((output) => isWithin(path, output)) ?? [];
    if (!text.endsWith("/") && within.length === 0) {
      throw new Fault(`the sandbox can allow only what exists, and there is no \`${text}\``, span, {
        hint: `write \`${text}/\` to have it made as a folder, or allow the folder above it`,
      });
    }
    const isFile = !text.endsWith("/") && within.every((output) => output === path) &&
      /[^/]\.\w+$/.test(path);
    try {
      Deno.mkdirSync(isFile ? dirname(path) : path, { recursive: true });
      if (isFile) Deno.writeTextFileSync(path, "", { createNew: true });
      // Any write then shows in its time.
      Deno.utimeSync(path, 0, 0);
    } catch (error) {
      throw new Fault(`cannot make \`${text}\` for the sandbox: ${reasonOf(error)}`, span);
    }
    cleanUp.defer(() =>
      void orNothing(() => Deno.lstatSync(path).mtime?.getTime() === 0 && Deno.removeSync(path))
    );
  }
}

/** Removes a temporary folder, in which a program may have left folders that are read-only. */
export function removeFolder(path: string): void {
  const remove = (): boolean => orNothing(() => (Deno.removeSync(path, { recursive: true }), true)) ?? false;
  if (remove()) return;
  const folders = [path];
  for (const folder of folders) {
    orNothing(() => {
      Deno.chmodSync(folder, 0o700);
      for (const { name, isDirectory } of Deno.readDirSync(folder)) {
        if (isDirectory) folders.push(`${folder}/${name}`);
      }
    });
  }
  remove();
}
