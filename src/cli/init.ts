/** `--init`: a starter Unlinerfile. */
import { unlinerfilesIn } from "../load/find.ts";
import { Fault } from "../syntax/source.ts";
import { isDenied, reasonOf } from "../system/errors.ts";
import { dirname, join } from "../system/paths.ts";
import type { System } from "../system/system.ts";

const STARTER =
  `# Each def is a task: try \`unliner hello --name Ada\`, \`unliner hello --help\` and \`unliner --list\`.

# Say hello.
def hello(
  (name|n=s world),  # whom to greet
) {
  echo "Hello, $name!"
}

# Count equal lines, commonest first.
def tally { sort $@ | uniq -c | sort -rn }

# Show the commonest words of some files.
def words((limit=i 10)) {
  cat $@ | tr -cs '[:alpha:]' '\\n' | tally | head -n $limit
}
`;

const TOOLS = `# The project's own tools come before the system's.
path "node_modules/.bin"

`;

/** Writes the starter in the caller's folder, never over a file, and says so. */
export function init(system: System, chosen: string | undefined): string {
  const name = chosen ?? unlinerfilesIn(system.caller, system)[0] ?? "Unlinerfile";
  const path = join(system.caller, name);
  const manifest = join(dirname(path), "package.json");
  const hasTools = system.mayRead(manifest) && system.kind(manifest) === "file";
  try {
    Deno.writeTextFileSync(path, (hasTools ? TOOLS : "") + STARTER, { createNew: true });
  } catch (error) {
    if (isDenied(error)) throw error;
    const exists = error instanceof Deno.errors.AlreadyExists;
    throw new Fault(exists ? `${name} exists already` : `cannot write ${name}: ${reasonOf(error)}`);
  }
  return `wrote ${name}`;
}
