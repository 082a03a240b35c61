/** Commands of Shell, put on one line if they fit and otherwise on several. */
import { indented } from "../quoting.ts";

export const WIDTH = 100;

/** `(commands)`, with a space where `((` would open arithmetic. */
export function inParentheses(commands: string): string {
  return `(${commands.replace(/^\(/, " (")})`;
}

function fits(short: string, lines: readonly string[]): boolean {
  return short.length <= WIDTH && !lines.some((line) => /^#|\n/.test(line));
}

export function enclosed(open: string, lines: readonly string[], close: string): string {
  const short = open === "(" ? inParentheses(lines.join("; ")) : `${open} ${lines.join("; ")}; ${close}`;
  return fits(short, lines) ? short : [open, ...lines.map(indented), close].join("\n");
}

/** What opens the branch of an `if` that has this index. Only the last may have no condition. */
export function branchHead(condition: string | undefined, index: number): string {
  return condition === undefined ? "else" : `${index > 0 ? "elif" : "if"} ${condition}; then`;
}

export function writeIf(branches: readonly { condition?: string; body: readonly string[] }[]): string {
  const heads = branches.map(({ condition }, at) => branchHead(condition, at));
  const short = `${branches.map(({ body }, at) => `${heads[at]} ${body.join("; ")}; `).join("")}fi`;
  if (fits(short, branches.flatMap(({ body }) => body))) return short;
  return [...branches.flatMap(({ body }, at) => [heads[at], ...body.map(indented)]), "fi"].join("\n");
}

/** As many words on each line as `width` allows. The first line starts with `first`, and the others with `next`. */
export function filled(words: readonly string[], width: number, first: string, next = first): string[] {
  const lines: string[] = [];
  for (const word of words) {
    if (lines.length === 0) lines.push(first + word);
    else if (lines.at(-1)!.length + word.length < width) lines[lines.length - 1] += ` ${word}`;
    else lines.push(next + word);
  }
  return lines;
}

/** A command, with line breaks before some of its options if it is long. */
export function wrapped(words: readonly string[]): string {
  if (words.join(" ").length <= WIDTH + 10) return words.join(" ");
  const options = words.join("\0").split(/\0(?=-)/).map((option) => option.replaceAll("\0", " "));
  return filled(options, WIDTH - 4, "", "  ").join("\n");
}
