/** `--choose`: a menu of the tasks, which typing filters. */
import { type Program, publicDefs } from "../plan/program.ts";
import { columns, printable, widest } from "../syntax/diagnostic.ts";
import { docOf } from "../syntax/def.ts";
import { Fault } from "../syntax/source.ts";
import { print } from "../system/streams.ts";

interface Choice {
  readonly name: string;
  readonly doc: string;
}

interface Menu {
  readonly filter: string;
  /** An index in the choices that match. */
  readonly selected: number;
}

const ESC = "\x1b";
/** One key: an escape sequence, or a character. */
// deno-lint-ignore no-control-regex
const KEY = /\x1b(?:\[[\d;]*[@-~]|O[A-Z]|[ -~])|[^]/gu;
const [CTRL_C, CTRL_D, CTRL_N, CTRL_P, CTRL_U] = ["\x03", "\x04", "\x0e", "\x10", "\x15"];
const MOVES = new Map([
  ...[`${ESC}[A`, `${ESC}OA`, `${ESC}[Z`, CTRL_P].map((key) => [key, -1] as const),
  ...[`${ESC}[B`, `${ESC}OB`, "\t", CTRL_N].map((key) => [key, 1] as const),
]);
const ERASE = `\r${ESC}[J`;
const QUESTION = "Which task? ";
const MOST_ROWS = 20;

/** The name of the task that the user picks; `undefined` if they cancel. */
export function choose(program: Program): string | undefined {
  const choices = publicDefs(program).map(({ name, node }) => ({ name, doc: docOf(node).split("\n")[0] }));
  if (choices.length === 0) throw new Fault(`${program.root.source.name} has no tasks to choose from`);
  if (!Deno.stdin.isTerminal() || !Deno.stderr.isTerminal()) {
    throw new Fault("`--choose` needs a terminal", undefined, { hint: "`unliner --list` shows the tasks" });
  }
  let name: string | undefined;
  Deno.stdin.setRaw(true);
  try {
    name = ask(choices);
  } finally {
    Deno.stdin.setRaw(false);
    show(ERASE);
  }
  if (name !== undefined) show(`${QUESTION}${printable(name)}\n`);
  return name;
}

function ask(choices: readonly Choice[]): string | undefined {
  const decoder = new TextDecoder();
  const buffer = new Uint8Array(1024);
  let menu: Menu = { filter: "", selected: 0 };
  for (;;) {
    show(picture(choices, menu));
    const count = readKeys(buffer);
    if (count === null) return undefined;
    // A terminal sends a key's sequence in one piece, so an escape with nothing after it is the key Esc.
    for (const key of decoder.decode(buffer.subarray(0, count), { stream: true }).match(KEY) ?? []) {
      const found = matching(choices, menu.filter);
      if (key === ESC || key === CTRL_C || key === CTRL_D) return undefined;
      if ((key === "\r" || key === "\n") && found.length > 0) return found[menu.selected].name;
      menu = afterKey(menu, key, found.length);
    }
  }
}

function afterKey(menu: Menu, key: string, count: number): Menu {
  const move = MOVES.get(key);
  if (move) return count === 0 ? menu : { ...menu, selected: (menu.selected + move + count) % count };
  if (key === "\x7f" || key === "\b") return { filter: [...menu.filter].slice(0, -1).join(""), selected: 0 };
  if (key === CTRL_U) return { filter: "", selected: 0 };
  return /\p{Cc}/u.test(key) ? menu : { filter: menu.filter + key, selected: 0 };
}

/** The choices that hold each word of the filter, those whose name fits it best first. */
function matching(choices: readonly Choice[], filter: string): Choice[] {
  const words = filter.toLowerCase().match(/\S+/g) ?? [];
  const rank = ({ name }: Choice): number => {
    const lower = name.toLowerCase();
    if (lower === words[0]) return 0;
    if (!words.every((word) => lower.includes(word))) return 3;
    return lower.startsWith(words[0] ?? "") ? 1 : 2;
  };
  return choices.filter(({ name, doc }) =>
    words.every((word) => `${name} ${doc}`.toLowerCase().includes(word))
  )
    .sort((a, b) => rank(a) - rank(b));
}

/** The text that draws the menu from the cursor's line down, and puts the cursor back on that line. */
function picture(choices: readonly Choice[], { filter, selected }: Menu): string {
  const size = Deno.consoleSize();
  // A terminal that nobody has sized has no rows and columns.
  const [width, height] = [size.columns || 80, Math.max(1, Math.min(MOST_ROWS, (size.rows || 24) - 2))];
  const found = matching(choices, filter);
  const first = Math.max(0, Math.min(selected - (height >> 1), found.length - height));
  const nameWidth = widest(found.map(({ name }) => name));
  const styled = (code: number, text: string): string =>
    Deno.noColor ? text : `${ESC}[${code}m${text}${ESC}[0m`;
  const rows = found.slice(first, first + height).map(({ name, doc }, index) => {
    const text = `${name}${" ".repeat(nameWidth - columns(name))}  ${doc}`.trimEnd();
    return first + index === selected ? styled(1, cut(`> ${text}`, width)) : cut(`  ${text}`, width);
  });
  const count = found.length === 0 ? "no task matches" : `${selected + 1}/${found.length}`;
  rows.push(styled(2, cut(`  ${count} · type to filter, Enter runs, Esc cancels`, width)));
  const question = cut(QUESTION + filter, width);
  return `${ERASE}${[question, ...rows].join("\r\n")}${ESC}[${rows.length}A${ESC}[${columns(question) + 1}G`;
}

/** Short enough never to wrap, which would throw off the count of rows. */
function cut(text: string, width: number): string {
  const kept = [...printable(text).replaceAll("\t", " ")];
  if (columns(kept.join("")) < width) return kept.join("");
  kept.splice(width);
  while (kept.length > 0 && columns(kept.join("")) >= width - 1) kept.pop();
  return `${kept.join("")}…`;
}

function show(text: string): void {
  print(2, text);
}

/** Another program may have left the terminal non-blocking, and then a read does not wait for a key. */
function readKeys(buffer: Uint8Array): number | null {
  for (;;) {
    try {
      return Deno.stdin.readSync(buffer);
    } catch (error) {
      if (!(error instanceof Deno.errors.WouldBlock)) throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 10);
    }
  }
}
