/** `--init`: a starter Unlinerfile. */
import { unlinerfilesIn } from "../load/find.ts";
import { Fault } from "../syntax/source.ts";
import { isDenied, reasonOf } from "../system/errors.ts";
import { dirname, join } from "../system/paths.ts";
import type { System } from "../system/system.ts";
import { listsOf } from "../workspace/members.ts";
import { lenientReader, packageAt } from "../workspace/package.ts";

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

const WORKSPACE =
  `# Each def runs the script of its name in every member: try \`unliner build\` and \`unliner --graph test\`.
workspace

# Build each member after those that it depends on. List under \`: outputs\` all that a build writes.
def build : each : cache : needs ^build : outputs dist {}

# Run the tests whose inputs have changed.
def test : each : cache : needs build {}

# Start every member's dev server.
def dev : each : service : needs ^build {}
`;

function starterFor(dir: string, system: System): string {
  const root = packageAt(dir, lenientReader(system));
  const isPnpm = /\bpackages["']?\s*:/.test(system.readText(join(dir, "pnpm-workspace.yaml")) ?? "");
  if (isPnpm || (root && listsOf(root, "npm").length > 0)) return WORKSPACE;
  return (system.readText(join(dir, "package.json")) === undefined ? "" : TOOLS) + STARTER;
}

/** Writes the starter in the caller's folder, never over a file, and says so. */
export function init(system: System, chosen: string | undefined): string {
  const name = chosen ?? unlinerfilesIn(system.caller, system)[0] ?? "Unlinerfile";
  const path = join(system.caller, name);
  try {
    Deno.writeTextFileSync(path, starterFor(dirname(path), system), { createNew: true });
  } catch (error) {
    if (isDenied(error)) throw error;
    const exists = error instanceof Deno.errors.AlreadyExists;
    throw new Fault(exists ? `${name} exists already` : `cannot write ${name}: ${reasonOf(error)}`);
  }
  return `wrote ${name}`;
}
