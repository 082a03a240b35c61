/** Reading YAML. The parser is from npm, and so runs in a child Deno. */
import { runHelper } from "../process/helper.ts";
import { Fault, type Source } from "../syntax/source.ts";
import { moduleUrl } from "../system/lazy.ts";
import { isObject, type Json } from "./json.ts";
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
