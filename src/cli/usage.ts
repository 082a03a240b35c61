/** `unliner --help`. */
import { screen } from "../report/help.ts";
import { type Display, type Row, table } from "../report/table.ts";
import { type Flag, FLAGS } from "../plan/flags.ts";

export function usage(display: Display): string {
  const { paint } = display;
  const flags = FLAGS.flatMap(({ name, short, value, optional, help }: Flag): Row[] => {
    const operand = value ? ` ${value}` : optional ? `[=${optional}]` : "";
    return help ? [[`${short ? `-${short}, ` : "    "}--${name}`, operand, help]] : [];
  });
  return screen([
    "A task runner for Deno. Each def of the nearest Unlinerfile is a task.",
    "",
    paint("bold", "Usage:"),
    ...table([
      ["unliner", " [FLAGS] TASK [ARGS…]", "run a task; what follows TASK is its own"],
      ["unliner", " [FLAGS] TASK TASK…", "run several that take no arguments; 'test:*' matches"],
      ["unliner", " [FLAGS] NAME=VALUE… TASK", "set lets and exports for this run"],
      ["unliner", " [FLAGS] FILE [ARGS…]", "run `main` of a script; - is standard input"],
      ["unliner", " [FLAGS]", "run `main`, or list the tasks"],
    ], display),
    "",
    paint("bold", "Flags:"),
    ...table(flags, display),
  ]);
}
