/** Inside the child Deno, under `--trace`: what each of the joined line functions has given, and its time. */
import { asText, type Link, type Step } from "../pipeline/steps.ts";
import { write } from "./output.ts";

export interface Tally {
  lines: number;
  bytes: number;
  /** An estimate, from some of the lines. */
  milliseconds: number;
  /** Those of its first lines that have not been told yet. */
  sample: string[];
}

const SAMPLE_LINES = 3;
const LONGEST_SAMPLE = 500;
/** To read the clock takes longer than most functions do, so after the first calls only one in so many is timed. */
const TIMED_CALLS = 61;
const encoder = new TextEncoder();

/** The same links, and a function that writes their tallies between two delimiters. */
export function tallied(
  links: readonly Link[],
  delimiter: Uint8Array,
  endOf: (value: unknown, origin: unknown) => string,
): { links: Link[]; tell(): void } {
  const tallies = links.map((): Tally => ({ lines: 0, bytes: 0, milliseconds: 0, sample: [] }));
  return {
    links: links.map((link, index) => (next, register) => {
      const tally = tallies[index];
      const isLast = index === links.length - 1;
      /** How many calls the current one stands for; 0 if it is not timed. */
      let weight = 0;
      let calls = 0;
      // The time of the steps after it is not its own.
      const after = timed(next, () => -weight, tally);
      return timed(
        link((value, origin) => {
          if (!isLast) count(tally, value, endOf(value, origin));
          return after(value, origin);
        }, register),
        () => weight = ++calls < 10 * TIMED_CALLS ? 1 : calls % TIMED_CALLS === 0 ? TIMED_CALLS : 0,
        tally,
      );
    }),
    tell(): void {
      const told = tallies.map((tally) => ({ ...tally, milliseconds: Math.max(0, tally.milliseconds) }));
      write(Uint8Array.from([...delimiter, ...encoder.encode(JSON.stringify(told)), ...delimiter]));
      for (const tally of tallies) tally.sample = [];
    },
  };
}

function timed(step: Step, weigh: () => number, tally: Tally): Step {
  return (value, origin) => {
    const weight = weigh();
    if (weight === 0) return step(value, origin);
    const start = performance.now();
    const add = (): undefined => void (tally.milliseconds += weight * (performance.now() - start));
    return step(value, origin)?.then(add) ?? add();
  };
}

/** Counts a value as the text that it would be in a pipe. */
function count(tally: Tally, value: unknown, end: string): void {
  let text: string;
  try {
    text = asText(value);
  } catch {
    // The next function can take what JSON cannot say.
    text = Deno.inspect(value, { breakLength: Infinity });
  }
  // deno-lint-ignore no-control-regex
  const isPlain = !/[^\x00-\t\v-\x7f]/.test(text);
  const lines = isPlain ? [text] : text.split("\n");
  for (const line of lines) {
    if (tally.lines++ < SAMPLE_LINES) tally.sample.push(line.slice(0, LONGEST_SAMPLE));
  }
  tally.bytes += (isPlain ? text.length : encoder.encode(text).length) + end.length;
}
