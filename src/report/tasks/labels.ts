/** The labels before the lines of tasks that run side by side. */
import { callKey } from "../../plan/needs.ts";
import type { TaskCall } from "../../plan/request.ts";
import { columns, printable, widest } from "../../syntax/diagnostic.ts";
import { quote } from "../../syntax/quote.ts";
import { isUnknown } from "../../syntax/source.ts";
import { mask } from "../../system/secrets.ts";

/** Red is left for failures. After the terminal's own ten come some of the 256 that show on light and dark. */
const COLORS = [36, 35, 33, 32, 34, 96, 95, 93, 92, 94].map(String)
  .concat([208, 141, 37, 168, 106, 75, 172, 133, 72, 103].map((code) => `38;5;${code}`));
/** Arguments are cut to this many characters. */
const LONGEST_ARGUMENTS = 24;
const RESET = "\x1b[0m";
// deno-lint-ignore no-control-regex
const CONTROLS = /\x1b\[([0-?]*)[ -/]*([@-~])|\x1b[c78]|\r(?!\n)|\n/g;

/** A task as the user would type it. */
export function nameOf({ def, args }: TaskCall): string {
  // For a value that is not known yet, room is kept.
  const words = [...args.map((arg) => isUnknown(arg) ? "????????" : mask(quote(arg))).join(" ")];
  const cut = words.length > LONGEST_ARGUMENTS ? [...words.slice(0, LONGEST_ARGUMENTS - 1), "…"] : words;
  return printable(args.length === 0 ? def.name : `${def.name} ${cut.join("").replace(/\s/g, " ")}`);
}

export class Labels {
  /** Absent while labels are not padded. */
  #width: number | undefined;
  readonly #colors = new Map<string, string>();
  /** For each task on a terminal: its output as text, and the colours that this has switched on, by what they set. */
  readonly #outputs = new Map<string, { decoder: TextDecoder; style: Map<number, string> }>();

  /** Gives these tasks' labels one width, and their colours in this order. */
  align(tasks: readonly TaskCall[]): void {
    this.#width = widest(tasks.map(nameOf));
    for (const task of tasks) if (!task.args.some(isUnknown)) this.#colorOf(task);
  }

  #colorOf(task: TaskCall): string {
    const key = callKey(task);
    if (!this.#colors.has(key)) this.#colors.set(key, COLORS[this.#colors.size % COLORS.length]);
    return this.#colors.get(key)!;
  }

  #labelOf(task: TaskCall, isColored: boolean): string {
    const name = nameOf(task);
    if (this.#width !== undefined) this.#width = Math.max(this.#width, columns(name));
    const gap = " ".repeat(1 + (this.#width === undefined ? 0 : this.#width - columns(name)));
    return isColored ? `\x1b[${this.#colorOf(task)}m[${name}]${RESET}${gap}` : `[${name}]${gap}`;
  }

  /** The bytes as they are, with a label before each line but one that `continues`. */
  forLog(task: TaskCall, bytes: Uint8Array, continues: boolean): Uint8Array {
    const label = new TextEncoder().encode(this.#labelOf(task, false));
    let lines = 1;
    for (let at = 0; at < bytes.length; at++) if (bytes[at] === 10) lines++;
    const all = new Uint8Array(bytes.length + lines * label.length);
    let length = 0;
    let startsLine = !continues;
    for (let at = 0; at < bytes.length; at++) {
      if (startsLine) { for (let index = 0; index < label.length; index++) all[length++] = label[index]; }
      startsLine = (all[length++] = bytes[at]) === 10;
    }
    return all.subarray(0, length);
  }

  /**
   * The same for a terminal, which the task shares: it may not clear the screen or move over others' lines,
   * its colours stay on its own lines, and a line that it redraws keeps its label.
   */
  forTerminal(task: TaskCall, bytes: Uint8Array, continues: boolean): Uint8Array {
    const key = callKey(task);
    if (!this.#outputs.has(key)) this.#outputs.set(key, { decoder: new TextDecoder(), style: new Map() });
    const { decoder, style } = this.#outputs.get(key)!;
    const label = this.#labelOf(task, !Deno.noColor);
    const resume = (): string => style.size > 0 ? `\x1b[${[...style.values()].join(";")}m` : "";
    const pause = (): string => style.size > 0 ? RESET : "";
    const text = decoder.decode(bytes, { stream: true });
    const start = (continues ? "" : label) + resume();
    const shown = text.replace(CONTROLS, (control, parameters: string, final: string, at: number) => {
      if (control === "\n") return `${pause()}\n${at + 1 < text.length ? label + resume() : ""}`;
      if (control === "\r" || final === "G") return `${pause()}\r${label}${resume()}`;
      if (final === "m") noteStyle(style, parameters);
      return final === "m" ? control : final === "K" ? "\x1b[K" : "";
    });
    return new TextEncoder().encode(start + shown + (text.endsWith("\n") ? "" : pause()));
  }
}

/** Follows the parameters of a sequence that sets colours. */
function noteStyle(style: Map<number, string>, parameters: string): void {
  for (const [parameter] of `${parameters};`.matchAll(/[345]8;(?:5;\d+|2;\d+;\d+;\d+);|[^;]*;/g)) {
    const code = parseInt(parameter) || 0;
    const value = parameter.slice(0, -1);
    if (code === 0) style.clear();
    else if (code === 39 || code === 49) style.delete(code - 1);
    else if (code >= 22 && code <= 29) {
      for (const each of code === 22 ? [1, 2] : [code - 20]) style.delete(each);
    } else if ((code >= 30 && code <= 38) || (code >= 90 && code <= 97)) style.set(38, value);
    else if ((code >= 40 && code <= 48) || (code >= 100 && code <= 107)) style.set(48, value);
    else if (code <= 9) style.set(code, value);
  }
}
