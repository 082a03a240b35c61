/** A split def against the plain run, byte for byte, on seeded random input. */
import assert from "node:assert/strict";
import * as fc from "npm:fast-check@5.0.1";
import { cutter, newDelimiter } from "../../src/process/delimiter.ts";
import { SplitInput } from "../../src/run/split/input.ts";
import { ProcessGroup } from "../../src/process/process_group.ts";
import { concat } from "../../src/system/streams.ts";
import { Project } from "../support/project.ts";

const RUNS = Number(Deno.env.get("PROPERTY_RUNS") ?? 3);
const bytesOf = (text: string) => Uint8Array.from(text, (character) => character.charCodeAt(0));

const BODIES: Record<string, string> = {
  "one program": "{ sed 's/a/<&>/' }",
  "a pipeline that ends with grep": "{ tr b c | grep -a c }",
  "lines of Shell": "{\n  from=a\n  tr $from X\n}",
  "Perl": ": perl -p { s/b+/\\n/ }",
  "line functions": "{ keep | change }",
  "a concurrent function": ": pmap : concurrent 4 { await line.slice(0, 9) }",
};
const FUNCTIONS = `
def keep : pgrep { line.length % 3 != 1 }
def change : pmap { line.startsWith("a") ? line.length : line }
`;

const line = fc.oneof(
  {
    weight: 12,
    arbitrary: fc.array(fc.constantFrom("a", "b", " ", "\r", "\0", "\xfe", "\xc3\xa9")).map((all) =>
      all.join("")
    ),
  },
  { weight: 1, arbitrary: fc.constantFrom(70_000, 300_000).map((length) => "ab".repeat(length)) },
);
const input = fc.tuple(
  fc.array(line, { minLength: 1 }),
  fc.constantFrom(1, 3, 3000),
  fc.constantFrom("", "\n"),
)
  .map(([lines, times, end]) => {
    const numbered = Array.from(
      { length: times },
      (_, n) => lines.filter((each) => n < 2 || each.length < 99).join(`\n${n}`),
    );
    return numbered.join("\n") + end;
  });

for (const [name, body] of Object.entries(BODIES)) {
  Deno.test(`split: ${name} gives what the plain run does`, async () => {
    using project = new Project();
    const property = fc.asyncProperty(
      input,
      fc.constantFrom(2, 3, 5),
      fc.boolean(),
      async (text, copies, isFile) => {
        const from = isFile ? "cat data |" : "";
        project.write({
          data: bytesOf(text),
          Unlinerfile:
            `def one ${body}\ndef many : split ${copies} ${body}\ndef plain { ${from} one }\ndef main { ${from} many }${FUNCTIONS}`,
        });
        const options = { stdin: bytesOf(text), env: { LC_ALL: "C" } };
        const [plain, split] = [await project.run(["plain"], options), await project.run([], options)];
        assert.equal(split.status, plain.status, split.stderr);
        assert.ok(plain.status === 0 || /grep/.test(plain.stderr), plain.stderr);
        assert.ok(split.bytes.toHex() === plain.bytes.toHex(), "the outputs differ");
      },
    );
    await fc.assert(property, {
      seed: name.length,
      numRuns: RUNS + 1,
      examples: [["", 2, false]],
      endOnFailure: true,
    });
  });
}

const chunks = fc.array(
  fc.array(fc.constantFrom(10, 97, 97), { minLength: 1 }).map((all) => Uint8Array.from(all)),
);

Deno.test("split: blocks hold all the input, and end where lines do", async () => {
  const property = fc.asyncProperty(
    chunks,
    fc.integer({ min: 1, max: 20 }),
    fc.integer({ min: 1, max: 30 }),
    async (all, size, limit) => {
      const left = [...all];
      const input = new SplitInput(
        { read: () => Promise.resolve(left.shift() ?? null) },
        limit,
        new ProcessGroup(),
      );
      const taken: Uint8Array[] = [];
      while (await input.has(1)) {
        assert.ok(input.size < limit + Math.max(...all.map(({ length }) => length)));
        const { pieces, endsLine } = input.take(size);
        const block = concat(pieces);
        assert.ok(endsLine ? block.at(-1) === 10 : !block.includes(10));
        taken.push(block);
      }
      assert.deepEqual(concat(taken), concat(all));
    },
  );
  await fc.assert(property, { seed: 1, numRuns: 500 });
});

Deno.test("split: a delimiter is found wherever the chunks end", () => {
  const hex = newDelimiter();
  const delimiter = [...Uint8Array.fromHex(hex)];
  const piece = fc.constantFrom<number[] | "delimiter">(
    "delimiter",
    [97],
    [delimiter[0]],
    [...delimiter.slice(0, 15), 200],
    delimiter.slice(0, 4),
  );
  const property = fc.property(fc.array(piece), fc.integer({ min: 1, max: 40 }), (pieces, size) => {
    const bytes = Uint8Array.from(pieces.flatMap((each) => each === "delimiter" ? delimiter : each));
    const cut = cutter(hex);
    const found = [];
    for (let at = 0; at < bytes.length + size; at += size) {
      for (const each of cut(at < bytes.length ? bytes.slice(at, at + size) : null)) {
        found.push(...each === "delimiter" ? [each] : each);
      }
    }
    assert.deepEqual(found, pieces.flat());
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});
