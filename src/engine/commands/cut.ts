/** `cut`. */
import { NotCertain, step } from "../program.ts";
import { type Command, optionsOf, type Reading, requireGnu, valueOf } from "./reading.ts";

const LAST = 2 ** 31 - 1;

export function cut(command: Command): Reading {
  const options = optionsOf(command, "f|fields= d|delimiter= s|only-delimited b|bytes= c|characters=");
  const { has, operands: files, words } = options;
  return {
    files,
    onSlices: words,
    endsLines: true,
    compile(program) {
      const [list, ...others] = [..."fbc"].flatMap((letter) => valueOf(options, letter) ?? []);
      const delimiter = valueOf(options, "d") ?? "\t";
      const isSound = list !== undefined && others.length === 0 && (has("f") || options.size === 1);
      if (!isSound || !/^[\t -~]$/.test(delimiter)) throw new NotCertain("its options are unusual");
      if (!has("f") || !/^\d+$/.test(list)) requireGnu(command);
      const ranges = rangesOf(list);
      const address = program.words([...ranges.flat(), 0]);
      if (!has("f")) {
        // Some systems have taught `-c` to count characters, and others have not.
        const isOnlyAscii = has("c") && command.locale.isUtf8;
        return { steps: [step("cutBytes", address, isOnlyAscii)], cutsCharacters: true };
      }
      const wanted = Math.max(...ranges.flat().filter((number) => number !== LAST)) + 1;
      return { steps: [step("cutFields", address, wanted, delimiter.charCodeAt(0), has("s"))] };
    },
  };
}

/** The ranges of a list such as `1,3-5,9-`: in order, and with none that touches another. */
function rangesOf(list: string): [number, number][] {
  const ranges = list.split(",").map((range): [number, number] => {
    const [, from, dash, to] = /^([1-9]\d{0,3})?(-)?([1-9]\d{0,3})?$/.exec(range) ?? [];
    const [first, last] = [Number(from ?? 1), Number(dash ? to ?? LAST : from)];
    if (!(from ?? to) || (!dash && to) || first > last) throw new NotCertain(`it has the list ${list}`);
    return [first, last];
  });
  const joined: [number, number][] = [];
  for (const [first, last] of ranges.sort(([a], [b]) => a - b)) {
    const previous = joined.at(-1);
    if (previous && first <= previous[1] + 1) previous[1] = Math.max(previous[1], last);
    else joined.push([first, last]);
  }
  return joined;
}
