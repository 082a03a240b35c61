/** Inside the child Deno: what to do about an error. */
import type { Body, Program } from "./program.ts";

/** An error of ours that knows how it is mended. */
export class Mistake extends TypeError {
  constructor(message: string, readonly hint: string) {
    super(message);
  }
}

/** How a field is read: `.name`, or `["a name"]`. */
export function accessOf(key: string): string {
  return /^[a-z_$][\w$]*$/i.test(key) ? `.${key}` : `[${JSON.stringify(key)}]`;
}

/** For a name that is not defined, and means something in Shell or Perl. `line` is the code that holds it. */
export function nameHint(message: string, line: string, body: Body): string | undefined {
  const [, name] = /^ReferenceError: (\S+) is not defined$/.exec(message) ?? [];
  if (name === undefined) return undefined;
  const bare = name.replace(/^\$/, "");
  // `dry-run` and `options.dry-run` are subtractions.
  const [, option] =
    body.optionNames.find(([spelling]) =>
      spelling === bare || (spelling.split("-").includes(bare) && line.includes(spelling))
    ) ?? [];
  if (option !== undefined) return `write \`options${accessOf(option)}\` for this option`;
  if (/^\$[1-9]$/.test(name)) return `write \`args[${Number(bare) - 1}]\` for this argument`;
  if (/^\$?(?:argv|ARGV)$/.test(name)) return "the arguments are in `args`";
  if (/^\$(?:_|line)$/.test(name) && body.language !== "ts") return "write `line`";
  if (/^\$[A-Z][A-Z\d_]*$/.test(name)) {
    return `write \`Deno.env.get("${bare}")\`, and add --allow-env=${bare}`;
  }
}

/** For a permission that Deno has refused. */
export function permissionHint(
  { bodies }: Program,
  flag: string,
  subject: string | undefined,
  inDax: boolean,
): string {
  // No list can hold a comma. dax reads the whole environment, and looks in every folder of PATH.
  const whole = subject === undefined || subject.includes(",") || (inDax && flag !== "--allow-run");
  const word = whole ? flag : `${flag}=${subject}`;
  const quoted = /^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", "\\'")}'`;
  const defs = [...new Set(bodies.map(({ name, language }) => `\`def ${name} : ${language}\``))];
  const dax = inDax ? "; to run programs, `$` needs --allow-env, --allow-read and --allow-run" : "";
  return `add ${quoted} to ${defs.join(" and ")}${dax}`;
}
