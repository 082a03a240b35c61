/** Reading YAML. The parser is from npm, and so runs in a child Deno. */
import { runHelper } from "../process/helper.ts";
import { Fault, type Source } from "../syntax/source.ts";
import { isGranted } from "../system/access.ts";
import { sha256 } from "../system/digest.ts";
import { makeStateFolder, STATE_FOLDER, writeAtomic } from "../system/files.ts";
import { moduleUrl } from "../system/lazy.ts";
import { join } from "../system/paths.ts";
import type { System } from "../system/system.ts";
import { isObject, type Json, jsonOrEmpty } from "./json.ts";
import type { Reply } from "./read_yaml.ts";

/** The mapping that a file holds. */
export async function parseYaml(source: Source): Promise<Json> {
  // The parser looks for variables that turn on its own logging.
  const args = ["--ignore-env", moduleUrl("workspace/read_yaml")];
  const reply: Reply = JSON.parse(await runHelper(`the reader of ${source.name}`, args, source.text));
  if ("problem" in reply) {
    const span = { source, start: reply.offset, end: reply.offset + 1 };
    throw new Fault(`this is not valid YAML: ${reply.problem}`, span);
  }
  const value = reply.value ?? {};
  if (!isObject(value)) throw new Fault("this must be a mapping", { source, start: 0, end: 1 });
  return value;
}

/** The same, but kept under the text's digest in the state of the project in `home`, so that few runs pay for it. */
export async function parseYamlOnce(source: Source, home: string, system: System): Promise<Json> {
  const path = join(home, `${STATE_FOLDER}/workspace`);
  const digest = await sha256(source.text);
  const kept = jsonOrEmpty(system.readText(path));
  if (kept.format === 1 && kept.digest === digest && isObject(kept.value)) return kept.value;
  const value = await parseYaml(source);
  if (!isGranted({ name: "write", path: join(home, STATE_FOLDER) })) return value;
  try {
    makeStateFolder(home);
    writeAtomic(path, new TextEncoder().encode(JSON.stringify({ format: 1, digest, value })));
  } catch {
    // In a project that cannot be written, each run reads the file again.
  }
  return value;
}
