/** The commands that stand in for programs which Windows lacks. */
import { FileError, type FileInfo } from "../../system/disk/file_actions.ts";
import { startOf } from "../../system/locate.ts";
import { emulate } from "../mod.ts";
import { type Command, parse, Unsupported } from "./command.ts";
import { awk, sort } from "./fields.ts";
import { cp, mkdir, mv, rm, touch } from "./files.ts";
import { grep } from "./grep.ts";
import { cat, head, tail, tee, uniq, wc } from "./text.ts";

const SECONDS: Readonly<Record<string, number>> = { "": 1, s: 1, m: 60, h: 3600, d: 86400 };
/** A timer cannot wait for much longer than this. */
const LONGEST_MS = 2 ** 30;

const sleep: Command = (args) => {
  const { operands } = parse(args, "");
  if (operands.length === 0) throw new Unsupported("a call without a time");
  const times = operands.map((operand) => {
    const [, number, unit] = /^(\d+\.?\d*|\.\d+|inf(?:inity)?)([smhd]?)$/.exec(operand) ?? [];
    if (number === undefined) throw new Unsupported(`the time \`${operand}\``);
    return (number[0] === "i" ? Infinity : Number(number)) * SECONDS[unit] * 1000;
  });
  return async ({ pause }) => {
    for (let left = times.reduce((a, b) => a + b); left > 0; left -= LONGEST_MS) {
      await pause(Math.min(left, LONGEST_MS));
    }
    return 0;
  };
};

/** One of the runner's own commands, in a place where elsewhere its program would run. */
function emulated(name: string): Command {
  return (args, { files, env }) => {
    const result = emulate([name, ...args], {
      cwd: files.pathOf("."),
      isWindows: true,
      env,
      stat(path, followLinks): FileInfo | undefined {
        try {
          return files.stat(path, followLinks);
        } catch (error) {
          if (!(error instanceof FileError)) throw error;
        }
      },
      realPath: files.realPath,
      isScript: (path) => startOf(files.pathOf(path), 8).startsWith("#!"),
    });
    if (!result) throw new Unsupported(`these arguments: ${args.map((arg) => `\`${arg}\``).join(" ")}`);
    const { status, output } = result;
    return async ({ write }) => {
      if (output.length > 0) {
        await write(typeof output === "string" ? new TextEncoder().encode(output) : output);
      }
      return status;
    };
  };
}

export const SUPPLIED: ReadonlyMap<string, Command> = new Map([
  ...Object.entries({ awk, cat, cp, grep, head, mkdir, mv, rm, sleep, sort, tail, tee, touch, uniq, wc }),
  ...["true", "false", "test", "[", "echo", "printf", "pwd"].map((name) => [name, emulated(name)] as const),
]);
