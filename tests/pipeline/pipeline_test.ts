import assert from "node:assert/strict";
import * as fc from "npm:fast-check@5.0.1";
import { type Filter, from, pgrep, pmap, psink, type Sink, type Source } from "../../src/pipeline/mod.ts";

const encode = (text: string): Uint8Array => new TextEncoder().encode(text);

async function all<T>(source: Source<T>): Promise<T[]> {
  const found: T[] = [];
  await source.pipe(psink((value) => found.push(value)));
  return found;
}

/** A writable stream that keeps what it gets. */
function recorder(onWrite?: () => unknown): { stream: WritableStream<Uint8Array>; text(): string } {
  let text = "";
  const stream = new WritableStream<Uint8Array>({
    async write(chunk) {
      text += new TextDecoder().decode(chunk);
      await onWrite?.();
    },
  });
  return { stream, text: () => text };
}

/** A stream that gives `first` and then stays open. */
function stalled(first: string): { stream: ReadableStream<string>; cancelled(): boolean } {
  let cancelled = false;
  const stream = new ReadableStream<string>({
    start: (controller) => controller.enqueue(first),
    cancel: () => void (cancelled = true),
  });
  return { stream, cancelled: () => cancelled };
}

Deno.test("every kind of source gives lines without their ends", async () => {
  const text = "a\r\n\né\rb\nlast";
  const lines = ["a", "", "é\rb", "last"];
  assert.deepEqual(await all(from(text)), lines);
  assert.deepEqual(await all(from(encode(text))), lines);
  assert.deepEqual(await all(from(new Blob([text]).stream())), lines);
  assert.deepEqual(await all(from(ReadableStream.from([...text]))), lines);
  assert.deepEqual(await all(from(["a\r\n", "", "é\rb\n", "last"])), lines);
  assert.deepEqual(await all(from(ReadableStream.from(lines).values())), lines);
  assert.deepEqual(await all(from("")), []);
});

Deno.test("where the chunks are cut makes no difference", async () => {
  const texts = fc.string({ unit: fc.constantFrom("a", "\n", "\r", "é", "😀", "\ufeff"), maxLength: 30 });
  await fc.assert(
    fc.asyncProperty(texts, fc.integer({ min: 1, max: 7 }), async (text, size) => {
      const bytes = encode(text);
      const chunks: Uint8Array[] = [];
      for (let at = 0; at < bytes.length; at += size) chunks.push(bytes.slice(at, at + size));
      const whole = text.match(/[^\n]*\n|[^\n]+/g) ?? [];
      assert.deepEqual(await all(from(ReadableStream.from(chunks), { keepEnds: true })), whole);
      assert.deepEqual(
        await all(from(ReadableStream.from(chunks))),
        whole.map((l) => l.replace(/\r?\n$/, "")),
      );
    }),
    { seed: 1, numRuns: 300 },
  );
});

Deno.test("pmap gives one value, nothing or many", async () => {
  const each = <R>(fn: (line: string) => R): Promise<unknown[]> => all(from("a b\nc").pipe(pmap(fn)));
  assert.deepEqual(await each((line) => line.split(" ")), [["a", "b"], ["c"]]);
  assert.deepEqual(await each((line) => line === "c" ? null : undefined), []);
  assert.deepEqual(await each((line) => line === "c" ? 0 : ""), ["", 0]);
  assert.deepEqual(await each((line) => Promise.resolve(line.length)), [3, 1]);
  assert.deepEqual(await each((line) => Promise.resolve(line.split(" ").values())), ["a", "b", "c"]);
  assert.deepEqual(
    await each(async function* (line) {
      yield null;
      yield* line.split(" ");
    }),
    ["a", "b", "c"],
  );
});

Deno.test("async functions keep the order", async () => {
  const found: number[] = [];
  const later = (n: number): Promise<void> => new Promise((resolve) => setTimeout(resolve, 6 - n));
  await from([1, 3])
    .pipe(pmap((n) => [n, n + 1].values()))
    .pipe(pgrep((n) => later(n).then(() => n !== 3)))
    .pipe(psink((n) => later(n).then(() => found.push(n))));
  assert.deepEqual(found, [1, 2, 4]);
});

Deno.test("parts join in any order, and can be used again", async () => {
  const found: string[] = [];
  const odd = pmap((line) => Number(line)).pipe(pgrep((n) => n % 2));
  const keep: Sink<string> = odd.pipe(
    pmap((n: number) => n.toFixed(1)).pipe(psink((text) => found.push(text))),
  );
  const source = from("1\n2\n3\n");
  await source.pipe(keep);
  await source.pipe(keep);
  assert.deepEqual(found, ["1.0", "3.0", "1.0", "3.0"]);
  assert.deepEqual(await Promise.all([all(source.pipe(odd)), all(from("5").pipe(odd))]), [[1, 3], [5]]);
  assert.deepEqual(await all(source), ["1", "2", "3"]);
});

Deno.test("types follow the values", async () => {
  const fields: Filter<string, string[]> = pmap((line) => line === "" ? null : line.split(","));
  const sizes: Source<number> = from("a,bc\n").pipe(fields).pipe(pmap(async function* (row) {
    for (const field of row) yield field.length;
  }));
  assert.deepEqual(await all(sizes), [1, 2]);
  const narrowed: Source<number> = from([1, "a"]).pipe(pgrep((value) => typeof value === "number"));
  assert.deepEqual(await all(narrowed), [1]);
  // @ts-expect-error: numbers are not strings
  sizes.pipe(fields);
  // @ts-expect-error: numbers are not strings
  pmap((line) => line.length).pipe(psink((line: string) => line));
  // @ts-expect-error: a filter has no end
  fields satisfies Sink<string>;
});

Deno.test("a writable gets lines, JSON for the rest, and stays open", async () => {
  const out = recorder();
  await from(["a", { b: 1 }, [2], 3n]).pipe(out.stream);
  await from("c\r\nd", { keepEnds: true }).pipe(pmap((line) => line.toUpperCase()).pipe(out.stream));
  assert.equal(out.text(), 'a\n{"b":1}\n[2]\n3\nC\r\nD');
  assert.equal(out.stream.locked, false);
  await assert.rejects(from([() => {}]).pipe(out.stream), /type function cannot be written/);
});

Deno.test("output does not wait for more input", async () => {
  const input = new TransformStream<string, string>();
  const written = Promise.withResolvers<void>();
  const out = recorder(written.resolve);
  const run = from(input.readable).pipe(out.stream);
  const writer = input.writable.getWriter();
  await writer.write("one\ntw");
  await written.promise;
  assert.equal(out.text(), "one\n");
  await writer.close();
  await run;
  assert.equal(out.text(), "one\ntw\n");
});

Deno.test("a slow writable holds back an endless generator, and its failure closes it", async () => {
  let made = 0;
  let closed = false;
  const endless = pmap(function* () {
    try {
      for (;; made++) yield "x".repeat(1023);
    } finally {
      closed = true;
    }
  });
  const full = recorder(() => new Promise((_, reject) => setTimeout(reject, 5, new Error("full"))));
  await assert.rejects(from("go").pipe(endless).pipe(full.stream), /full/);
  assert.ok(made <= 64, `${made} lines were made`);
  assert.ok(closed);
});

Deno.test("an error rejects the run, releases both ends and keeps earlier output", async () => {
  const input = stalled("1\n2\n3\n");
  const out = recorder();
  const failing = pmap((line) => line === "2" ? assert.fail("two") : line);
  await assert.rejects(from(input.stream).pipe(failing).pipe(out.stream), /two/);
  assert.equal(out.text(), "1\n");
  assert.deepEqual([input.cancelled(), input.stream.locked, out.stream.locked], [true, false, false]);
});

Deno.test("an error closes an iterator", async () => {
  for (const fail of [() => assert.fail("no"), () => Promise.reject(new Error("no"))]) {
    const lines = (function* () {
      yield* ["a", "b"];
    })();
    await assert.rejects(from(lines).pipe(psink(fail)), /no/);
    assert.equal(lines.next().done, true);
  }
});

Deno.test("a failed write ends a run that is waiting for input", async () => {
  const input = stalled("1\n");
  await assert.rejects(from(input.stream).pipe(recorder(() => assert.fail("closed")).stream), /closed/);
  assert.ok(input.cancelled());
});

Deno.test("a failed source rejects the run", async () => {
  const broken = new ReadableStream<string>({ pull: (controller) => controller.error(new Error("gone")) });
  await assert.rejects(all(from(broken)), /gone/);
});

Deno.test("what is not a source or a part is refused", async () => {
  assert.throws(() => from(5 as never), /`from` takes/);
  assert.throws(() => from("").pipe((() => {}) as never), /`pipe` takes/);
  await assert.rejects(all(from(ReadableStream.from([1]))), /stream\.values\(\)/);
});
