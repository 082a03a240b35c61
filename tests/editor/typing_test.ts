/** The server's answers at each moment while a file is typed into the middle of another. */
import assert from "node:assert/strict";
import { join } from "node:path";
import { ROOT } from "../support/project.ts";
import { Session } from "./session.ts";

const SAMPLE = Deno.readTextFileSync(join(ROOT, "tests/editor/sample.txt"));
const STRIDE = Deno.env.has("PROPERTY_RUNS") ? 1 : 17;

Deno.test("no half-typed text fails a request, or hides the defs round it", async () => {
  await using session = await Session.start();
  for (let end = 0; end < SAMPLE.length; end += STRIDE) {
    const typed = SAMPLE.slice(Math.max(0, SAMPLE.lastIndexOf("\n\n", end - 2)), end);
    const text = `def top {}\n${typed}‸\n\ndef bottom { top }\n`;
    await session.diagnose(text);
    for (const method of ["completion", "hover", "definition", "references"]) await session.ask(method, text);
    const names = (await session.ask("documentSymbol", text)).map(({ name }: { name: string }) => name);
    if (!/\/\*[^/]*$/.test(typed.replace(/\S\/\*/g, ""))) {
      assert.deepEqual([names[0], names.at(-1)], ["top", "bottom"], text);
    }
  }
});
