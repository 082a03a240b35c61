/** `--init`: a starter Unlinerfile. */
import type { World } from "../plan/frame.ts";
import { unlinerfilesIn } from "../project/load.ts";
import { isDenied, reasonOf } from "../run/errors.ts";
import { join } from "../syntax/paths.ts";
import { Fault } from "../syntax/source.ts";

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

/** Writes the starter in the caller's folder, never over a file, and says so. */
export function init(world: World, chosen: string | undefined): string {
  const name = chosen ?? unlinerfilesIn(world.caller, world)[0] ?? "Unlinerfile";
  try {
    Deno.writeTextFileSync(join(world.caller, name), STARTER, { createNew: true });
  } catch (error) {
    if (isDenied(error)) throw error;
    const exists = error instanceof Deno.errors.AlreadyExists;
    throw new Fault(exists ? `${name} exists already` : `cannot write ${name}: ${reasonOf(error)}`);
  }
  return `wrote ${name}`;
}
