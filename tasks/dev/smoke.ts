/** Checks that the running API gives every note as it is on disk. */
import assert from "node:assert/strict";

const base = `http://127.0.0.1:${Deno.env.get("PORT")}/notes`;
const names: string[] = await (await fetch(base)).json();
assert.ok(names.length > 0, "the API lists no notes");
for (const name of names) {
  const { text } = await (await fetch(`${base}/${name}`)).json();
  assert.equal(text, Deno.readTextFileSync(`notes/${name}.txt`).trim());
}
assert.equal((await fetch(`${base}/no-such-note`)).status, 404);
console.log(`${names.length} notes are served`);
