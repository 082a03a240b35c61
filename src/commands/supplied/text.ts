/** `cat`, `tee`, `head`, `tail`, `wc` and `uniq`. */
import type { Input, Output } from "../../system/disk/file_actions.ts";
import {
  bytesOf,
  byteText,
  type Command,
  encoded,
  forEach,
  forEachInput,
  linesOf,
  parse,
  type Streams,
  Unsupported,
  writeLines,
} from "./command.ts";

async function copyAll(input: Input, to: Pick<Streams, "write">): Promise<void> {
  for (let chunk; (chunk = await input.read());) await to.write(chunk);
}

export const cat: Command = (args, { files }) => {
  const options = parse(args, "n|number u");
  let [number, isAtStart] = [0, true];
  const numbered = (bytes: Uint8Array): Uint8Array =>
    bytesOf(
      byteText(bytes).replace(/[^\n]*\n|[^\n]+/g, (line) => {
        const prefix = isAtStart ? `${String(++number).padStart(6)}\t` : "";
        isAtStart = line.endsWith("\n");
        return prefix + line;
      }),
    );
  return async (streams) => {
    const to = options.has("n") ? { write: (bytes: Uint8Array) => streams.write(numbered(bytes)) } : streams;
    return await forEachInput(options.operands, files, streams, (input) => copyAll(input, to)) ? 0 : 1;
  };
};

export const tee: Command = (args, { files }) => {
  const options = parse(args, "a|append");
  return async (streams) => {
    const outputs = new Map<string, Output>();
    const open = (name: string): unknown =>
      outputs.has(name) || outputs.set(name, files.create(name, options.has("a")));
    try {
      let isWell = await forEach(options.operands, streams, open);
      for (let chunk; (chunk = await streams.input.read());) {
        const bytes = chunk;
        await streams.write(bytes);
        for (const [name, output] of outputs) {
          if (await forEach([name], streams, () => output.write(bytes))) continue;
          isWell = false;
          output.close();
          outputs.delete(name);
        }
      }
      return isWell ? 0 : 1;
    } finally {
      for (const output of outputs.values()) output.close();
    }
  };
};

/** How much of an input `head` or `tail` is asked for. */
interface Amount {
  readonly count: number;
  readonly sign: string;
  readonly inLines: boolean;
}

/** `head` and `tail` differ only in the part that they take of each input. */
function partTaker(take: (input: Input, amount: Amount, streams: Streams) => Promise<void>): Command {
  return (args, { files }) => {
    if (/^\+\d/.test(args[0] ?? "")) throw new Unsupported(`\`${args[0]}\` without \`-n\``);
    const words = /^-\d+$/.test(args[0] ?? "") ? ["-n", args[0].slice(1), ...args.slice(1)] : args;
    const options = parse(words, "n|lines= c|bytes= q|quiet|silent v|verbose");
    const unit = options.last("nc") ?? "n";
    const text = options.values(unit).at(-1) ?? "10";
    const [, sign, digits] = /^([+-]?)(\d+)$/.exec(text) ?? [];
    if (digits === undefined) throw new Unsupported(`the count \`${text}\``);
    const amount = { count: Number(digits), sign, inLines: unit === "n" };
    const hasTitles = (options.last("qv") ?? (options.operands.length > 1 ? "v" : "q")) === "v";
    return async (streams) => {
      let gap = "";
      const isWell = await forEachInput(options.operands, files, streams, async (input, name) => {
        const title = `${gap}==> ${name === "-" ? "standard input" : name} <==\n`;
        if (hasTitles) await streams.write(bytesOf(encoded(title)));
        gap = "\n";
        await take(input, amount, streams);
      });
      return isWell ? 0 : 1;
    };
  };
}

/** Reads the first lines or bytes, and leaves the rest unread. */
async function readFirst(input: Input, { count, inLines }: Amount, to?: Streams): Promise<void> {
  for (let left = count, chunk; left > 0 && (chunk = await input.read());) {
    let end = inLines ? 0 : Math.min(left, chunk.length);
    left -= end;
    while (inLines && left > 0 && end < chunk.length) {
      const newline = chunk.indexOf(10, end);
      end = newline < 0 ? chunk.length : newline + 1;
      if (newline >= 0) left--;
    }
    input.unread(chunk.subarray(end));
    await to?.write(chunk.subarray(0, end));
  }
}

/** Reads to the end, and gives the last lines or bytes. All before them goes `to`. */
async function readLast(input: Input, { count, inLines }: Amount, to?: Streams): Promise<string> {
  let kept = "";
  const trim = async (): Promise<void> => {
    let start = inLines ? kept.length : Math.max(0, kept.length - count);
    for (let left = count; inLines && left > 0 && start > 0; left--) {
      start = start < 2 ? 0 : kept.lastIndexOf("\n", start - 2) + 1;
    }
    if (start > 0) await to?.write(bytesOf(kept.slice(0, start)));
    kept = kept.slice(start);
  };
  for (let limit = 0, chunk; (chunk = await input.read());) {
    kept += byteText(chunk);
    // With a count of 0, a line that is not yet whole goes as well, which is right.
    if (kept.length > limit) await trim().then(() => limit = kept.length * 2);
  }
  await trim();
  return kept;
}

export const head: Command = partTaker(async (input, amount, streams) => {
  await (amount.sign === "-" ? readLast : readFirst)(input, amount, streams);
});

export const tail: Command = partTaker(async (input, amount, streams) => {
  if (amount.sign !== "+") return await streams.write(bytesOf(await readLast(input, amount)));
  await readFirst(input, { ...amount, count: amount.count - 1 });
  await copyAll(input, streams);
});

type Counts = Record<"l" | "w" | "m" | "c", number>;

async function countsOf(input: Input, needsText: boolean): Promise<Counts> {
  const counts = { l: 0, w: 0, m: 0, c: 0 };
  const decoder = new TextDecoder("utf-8", { ignoreBOM: true });
  let isInWord = false;
  for (let chunk; (chunk = await input.read());) {
    counts.c += chunk.length;
    for (let at = chunk.indexOf(10); at >= 0; at = chunk.indexOf(10, at + 1)) counts.l++;
    if (!needsText) continue;
    // A byte that is not UTF-8 is no character, and a control character neither starts nor ends a word.
    const text = decoder.decode(chunk, { stream: true }).replaceAll("\ufffd", "");
    counts.m += text.replace(/[\udc00-\udfff]/g, "").length;
    for (const [, space] of text.matchAll(/([\t-\r\p{Zs}]+)|[^\p{Cc}\p{Zs}]+/gu)) {
      if (!space && !isInWord) counts.w++;
      isInWord = !space;
    }
  }
  return counts;
}

export const wc: Command = (args, { files }) => {
  const options = parse(args, "l|lines w|words m|chars c|bytes");
  const asked = (["l", "w", "m", "c"] as const).filter(options.has);
  const columns = asked.length > 0 ? asked : ["l", "w", "c"] as const;
  const { operands } = options;
  return async (streams) => {
    const rows: [Counts, string][] = [];
    const total = { l: 0, w: 0, m: 0, c: 0 };
    let [fileBytes, least] = [0, 1];
    const isWell = await forEachInput(operands, files, streams, async (input, name) => {
      const counts = await countsOf(input, columns.some((column) => column === "w" || column === "m"));
      for (const column of columns) total[column] += counts[column];
      if (input.isFile) fileBytes += counts.c;
      else least = 7;
      rows.push([counts, operands.length > 0 ? ` ${name}` : ""]);
    });
    if (operands.length > 1) rows.push([total, " total"]);
    const width = columns.length === 1 && operands.length <= 1
      ? 1
      : Math.max(least, String(fileBytes).length);
    const lineOf = ([counts, name]: [Counts, string]): string =>
      columns.map((column) => String(counts[column]).padStart(width)).join(" ") + encoded(name);
    await writeLines(streams, rows.map(lineOf));
    return isWell ? 0 : 1;
  };
};

/** ASCII letters in capitals. Other bytes stay as they are. */
export function folded(text: string): string {
  return text.replace(/[a-z]+/g, (letters) => letters.toUpperCase());
}

export const uniq: Command = (args, { files }) => {
  const options = parse(args, "c|count d|repeated u|unique i|ignore-case");
  if (options.operands.length > 1) throw new Unsupported("a file for its output");
  const [counts, dropsSingles, dropsRepeats, folds] = [..."cdui"].map(options.has);
  return async (streams) => {
    let group: { line: string; key: string; count: number } | undefined;
    const ready: string[] = [];
    const finish = (): void => {
      if (!group || (group.count > 1 ? dropsRepeats : dropsSingles)) return;
      ready.push(counts ? `${String(group.count).padStart(7)} ${group.line}` : group.line);
    };
    const isWell = await forEachInput(options.operands, files, streams, async (input) => {
      for await (const lines of linesOf(input)) {
        for (const line of lines) {
          const key = folds ? folded(line) : line;
          if (key !== group?.key) {
            finish();
            group = { line, key, count: 0 };
          }
          group!.count++;
        }
        await writeLines(streams, ready.splice(0));
      }
      finish();
      await writeLines(streams, ready);
    });
    return isWell ? 0 : 1;
  };
};
