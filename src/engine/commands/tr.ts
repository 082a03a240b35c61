/** `tr`, for sets of ASCII that leave the ends of lines alone. */
import { NotCertain, step } from "../program.ts";
import { NEWLINE, Treatment } from "../scan/layout.ts";
import { type Command, optionsOf, type Reading, requireGnu } from "./reading.ts";

const ESCAPES: Readonly<Record<string, string>> = { "n": "\n", "t": "\t", "r": "\r", "\\": "\\" };
const CLASSES: ReadonlyMap<string, string> = new Map(
  Object.entries({ "[:lower:]": "a-z", "[:upper:]": "A-Z", "[:digit:]": "0-9", "[:blank:]": "\t " }),
);

export function tr(command: Command): Reading {
  requireGnu(command);
  const { has, operands } = optionsOf(command, "d|delete s|squeeze-repeats", false);
  const [deletes, squeezes] = [has("d"), has("s")];
  const translates = !deletes && operands.length === 2;
  const [first, second] = operands.map(bytesOf);
  // A class may be the second set only opposite the other case.
  const isSound =
    operands.length === (translates || (deletes && squeezes) ? 2 : deletes || squeezes ? 1 : -1) &&
    (!translates || !CLASSES.has(operands[1]) || operands.toSorted().join() === "[:lower:],[:upper:]");
  if (!isSound || command.locale.order === "unknown") throw new NotCertain("its sets are unusual");
  const squeezed = squeezes ? second ?? first : [];
  if ([...first, ...squeezed].includes(NEWLINE)) throw new NotCertain("it joins lines");
  return {
    files: [],
    onSlices: command.words,
    endsLines: false,
    compile(program) {
      const table = new Uint8Array(512).map((_, byte) => byte < 256 ? byte : 0);
      for (const [index, byte] of first.entries()) {
        if (translates) table[byte] = second[index] ?? second.at(-1);
        if (deletes) table[256 + byte] |= Treatment.Delete;
      }
      for (const byte of squeezed) table[256 + byte] |= Treatment.Squeeze;
      return { steps: [step("translate", program.add(table))] };
    },
  };
}

function bytesOf(set: string): number[] {
  const isPlain = /^(\\[ntr\\]|[\t\n -[\]-~])+$/.test(set) && !/\[[:=]|\[.*\*/s.test(set);
  if (!isPlain && !CLASSES.has(set)) throw new NotCertain(`it has the set ${set}`);
  const codes = [...(CLASSES.get(set) ?? set).replace(/\\(.)/g, (_, letter) => ESCAPES[letter])]
    .map((character) => character.charCodeAt(0));
  const bytes: number[] = [];
  for (let at = 0; at < codes.length; at++) {
    const from = codes[at];
    const to = codes[at + 1] === 45 && at + 2 < codes.length ? codes[at += 2] : from;
    if (from > to) throw new NotCertain(`it has the set ${set}`);
    for (let code = from; code <= to; code++) bytes.push(code);
  }
  return bytes;
}
