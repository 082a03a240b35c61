/** The language server's row: an edit in a file of 1,000 defs, beside `--check` on that file. */
import { pathToFileURL } from "node:url";
import { Client } from "../../tests/editor/client.ts";
import { measure } from "./measure.ts";
import { type Comparison, inFolder, type Row, UNLINER } from "./row.ts";

const DEFS = 1000;

/** Each def has a doc comment, options, a need and a pipeline. */
function text(): string {
  return Array.from(
    { length: DEFS },
    (_, n) =>
      `# Step ${n}.\ndef step-${n}((limit|n=i 5), verbose)${
        n % 10 === 0 ? "" : ` : needs step-${n - 1}`
      } {\n` +
      `  cat $@ | grep step-${n} | sort | head -n $limit\n}\n`,
  ).join("\n");
}

export const EDIT: Row = {
  name: "edit",
  async *run(runs): AsyncIterable<Comparison> {
    const { edit, check } = await inFolder({}, (folder) => measureEdit([...UNLINER], folder, runs));
    const peer = { name: "`--check`", time: check, memory: 0 };
    yield {
      title: "`--lsp` answering an edit in 1,000 defs",
      ours: { time: edit, memory: 0 },
      peer,
      atMost: 2,
    };
  },
};

/** Medians in milliseconds. `unliner` is the words that start it, and `folder` is empty. */
async function measureEdit(
  unliner: readonly string[],
  folder: string,
  runs: number,
): Promise<{ edit: number; check: number }> {
  const path = `${folder}/Unlinerfile`;
  const uri = pathToFileURL(path).href;
  Deno.writeTextFileSync(path, text());
  const [program, ...args] = [...unliner, "--lsp"];
  const client = new Client(
    new Deno.Command(program, { args, cwd: folder, stdin: "piped", stdout: "piped", stderr: "piped" })
      .spawn(),
  );
  await client.start();
  await client.notify("textDocument/didOpen", {
    textDocument: { uri, languageId: "unliner", version: 0, text: text() },
  });
  await client.diagnostics(uri, 0);

  // A letter is typed into `$limit` in the middle of the file, and then taken out again.
  const line = DEFS / 2 * 5 + 2;
  const position = { line, character: text().split("\n")[line].length };
  const times = [];
  for (let version = 1; version <= runs * 2; version++) {
    const breaks = version % 2 === 1;
    const range = { start: position, end: { line, character: position.character + (breaks ? 0 : 1) } };
    const begin = performance.now();
    await client.notify("textDocument/didChange", {
      textDocument: { uri, version },
      contentChanges: [{ range, text: breaks ? "x" : "" }],
    });
    const choices = await client.request("textDocument/completion", { textDocument: { uri }, position });
    const faults = await client.diagnostics(uri, version);
    times.push(performance.now() - begin);
    if (faults.length !== Number(breaks) || choices[0]?.label !== "limit") {
      throw new Error("the server's answer is wrong");
    }
  }
  await client.stop();
  const [check] = await measure([{ name: "--check", argv: [...unliner, "--check"] }], folder, runs);
  return { edit: times.sort((a, b) => a - b)[runs], check: check.time };
}
