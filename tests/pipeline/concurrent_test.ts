/** `{ concurrency }` in the library. */
import assert from "node:assert/strict";
import * as fc from "npm:fast-check@5.0.1";
import { from, pgrep, pmap, psink } from "../../src/pipeline/mod.ts";

/** Lets everything run that can. */
function settle(): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, 1));
}

/** Waits for some turns of the microtask queue: a delay that is the same on every run. */
async function turns(count: number): Promise<void> {
  while (count-- > 0) await 0;
}

const parts = fc.record({
  kind: fc.constantFrom("map", "sync", "grep", "yield", "reuse"),
  concurrency: fc.integer({ min: 1, max: 6 }),
  delays: fc.array(fc.nat(40), { minLength: 1, maxLength: 7 }),
  failsAt: fc.option(fc.nat(25), { freq: 2 }),
});

Deno.test("any chain gives the values and the error of the plain run, and keeps to its limits", async () => {
  const chains = fc.array(parts, { minLength: 1, maxLength: 4 });
  await fc.assert(
    fc.asyncProperty(chains, fc.nat(25), fc.boolean(), async (chain, count, sourceFails) => {
      const run = async (isConcurrent: boolean): Promise<unknown[]> => {
        const seen: unknown[] = [];
        let source = from((function* () {
          for (let n = 0; n < count; n++) yield { n };
          if (sourceFails) throw "source";
        })());
        for (const [index, { kind, concurrency, delays, failsAt }] of chain.entries()) {
          let running = 0;
          const check = (n: number): number => {
            if (n === failsAt) throw `part ${index} at ${n}`;
            return n;
          };
          const slowly = async (n: number): Promise<number> => {
            assert.ok(++running <= concurrency);
            await turns(delays[n % delays.length]);
            running--;
            return check(n);
          };
          const options = { concurrency: isConcurrent ? concurrency : 1 };
          const functions = {
            map: async ({ n }: { n: number }) => ({ n: await slowly(n) + 1 }),
            sync: ({ n }: { n: number }) => check(n) % 5 === 0 ? null : { n },
            async *yield({ n }: { n: number }) {
              yield null;
              yield { n: await slowly(n) };
              yield { n: await slowly(n + 1) };
            },
            async *reuse({ n }: { n: number }) {
              const row = { n: await slowly(n) };
              yield row;
              row.n += 2;
              yield row;
            },
          };
          source = kind === "grep"
            ? source.pipe(pgrep(async ({ n }) => await slowly(n) % 3, options))
            : source.pipe(pmap<{ n: number }>(functions[kind], options)).pipe(
              pmap((row) => ({ ...row as { n: number } })),
            );
        }
        await source.pipe(psink(({ n }) => turns(n % 3).then(() => seen.push(n)))).catch((error) =>
          seen.push(error)
        );
        return seen;
      };
      assert.deepEqual(await run(true), await run(false));
    }),
    { seed: 1, numRuns: 1500 },
  );
});

Deno.test("that many are under way at once, and an endless source is held back", async () => {
  const gates: PromiseWithResolvers<void>[] = [];
  const seen: number[] = [];
  let [taken, isClosed] = [0, false];
  function* numbers(): Generator<number> {
    try {
      for (;;) yield taken++;
    } finally {
      isClosed = true;
    }
  }
  const gated = pmap(async function* (n: number) {
    yield -n;
    await (gates[n] = Promise.withResolvers()).promise;
    yield n;
  }, { concurrency: 3 });
  const run = from(numbers()).pipe(gated).pipe(psink((n) => n > 0 && seen.push(n)));
  await settle();
  assert.deepEqual([taken, gates.length], [3, 3]);
  gates[1].resolve();
  await settle();
  assert.deepEqual([taken, seen], [3, []]);
  gates[0].resolve();
  await settle();
  assert.deepEqual([taken, seen], [5, [1]]);
  gates[2].reject(new Error("two"));
  await assert.rejects(run, /two/);
  await settle();
  assert.deepEqual([taken, isClosed], [5, true]);
});

Deno.test("an endless generator that waits for its turn is held back, and closed after a failure", async () => {
  const first = Promise.withResolvers<void>();
  let [yielded, closed] = [0, 0];
  const endless = pmap(async function* (n: number) {
    try {
      if (n === 0) await first.promise;
      for (;;) yield ++yielded;
    } finally {
      closed++;
    }
  }, { concurrency: 2 });
  const run = from([0, 1]).pipe(endless).pipe(psink(() => {}));
  await settle();
  assert.equal(yielded, 256);
  first.reject(new Error("no"));
  await assert.rejects(run, /no/);
  await settle();
  assert.equal(closed, 2);
});

Deno.test("results and a failure do not wait for more input", async () => {
  let isCancelled = false;
  const input = new ReadableStream<string>({
    start: (controller) => controller.enqueue("1\n{\n"),
    cancel: () => void (isCancelled = true),
  });
  const seen: unknown[] = [];
  const parse = pmap(async (line) => JSON.parse(await line), { concurrency: 10 });
  await assert.rejects(from(input).pipe(parse).pipe(psink((value) => seen.push(value))), SyntaxError);
  await settle();
  assert.deepEqual([seen, isCancelled, input.locked], [[1], true, false]);
});

Deno.test("a failure further on does not wait for calls that never end", async () => {
  const stuck = pmap((n: number) => n === 0 ? n : new Promise<number>(() => {}), { concurrency: 4 });
  const failing = pmap((_: number) => Promise.reject(new Error("later")), { concurrency: 4 });
  await assert.rejects(from([0, 1]).pipe(stuck).pipe(failing).pipe(psink(() => {})), /later/);
});

Deno.test("concurrency is a whole number from 1 up", () => {
  for (const concurrency of [0, -1, 1.5, NaN, Infinity]) {
    assert.throws(() => pgrep(Boolean, { concurrency }), RangeError);
  }
});

Deno.test("a pgrep refuses a function or an iterator as its result", async () => {
  for (const fn of [(line: string) => line.trim, async (line: string) => (await line).matchAll(/x/g)]) {
    await assert.rejects(from("a").pipe(pgrep(fn)).pipe(psink(() => {})), /not a test/);
  }
});
