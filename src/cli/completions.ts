/** Completion for bash, zsh and fish. Each script asks `unliner --complete WORD…`, so none goes stale. */
import { parseArguments } from "../getopt/parse.ts";
import { optionsOf, type OptionSpec, parametersOf } from "../getopt/spec.ts";
import { type Def, defNamed, fullAliasesOf, publicDefs } from "../plan/program.ts";
import { OUTPUT_MODES } from "../plan/request.ts";
import { printable } from "../syntax/diagnostic.ts";
import { docOf } from "../syntax/def.ts";
import { Fault } from "../syntax/source.ts";
import { realSystem } from "../system/system.ts";
import { type Flag, FLAGS } from "../plan/flags.ts";
import { CACHE_MODES, parseCommandLine } from "./flags.ts";
import { findTarget, isFileIn } from "./target.ts";
import { byFlag, takesBareWords, takesNext, tasksOf } from "./task_words.ts";
import { variablesOf } from "./variables.ts";

// With no candidate, each shell completes file names.
const SCRIPTS: ReadonlyMap<string, string> = new Map(Object.entries({
  // Bash splits words at `:`, so the line is split again here, and what it has kept is cut off.
  bash: String.raw`_unliner() {
  local line=$COMP_LINE words candidate kept
  line=${"${line:0:COMP_POINT}"}
  read -a words <<< "$line"
  [[ $line == *[^\\]' ' ]] && words+=('')
  kept=${"${words[${#words[@]}-1]}"}
  kept=${'${kept%"$2"}'}
  COMPREPLY=()
  while IFS=$'\t' read -r candidate _; do
    [[ $candidate == *= ]] && compopt -o nospace 2> /dev/null
    printf -v candidate %q "${'${candidate#"$kept"}'}"
    COMPREPLY+=("$candidate")
  done < <(unliner --complete "${"${words[@]:1}"}" 2> /dev/null)
}
complete -o default -F _unliner unliner
`,
  zsh: String.raw`#compdef unliner
_unliner() {
  local name doc
  local -a candidates variables
  unliner --complete "${"${(@Q)words[2,CURRENT]}"}" 2> /dev/null | while IFS=$'\t' read -r name doc; do
    if [[ $name == *= ]]; then variables+=("$name"); continue; fi
    candidates+=("${"${name//:/\\\\:}${doc:+:$doc}"}")
  done
  (( $#variables )) && compadd -S '' -a variables
  if (( $#candidates )); then _describe unliner candidates; elif (( ! $#variables )); then _files; fi
}
if [[ $funcstack[1] == _unliner ]]; then _unliner; else compdef _unliner unliner; fi
`,
  fish: String.raw`function __unliner_complete
    set -l words (commandline -opc)
    set -e words[1]
    set -l current (commandline -ct)
    set -l found (unliner --complete $words "$current" 2> /dev/null)
    if set -q found[1]
        printf '%s\n' $found
    else
        __fish_complete_path "$current"
    end
end
complete -c unliner -f -a '(__unliner_complete)'
`,
}));

export function completionScript(shell: string): string {
  const script = SCRIPTS.get(shell);
  if (!script) throw new Fault(`there are completions for bash, zsh and fish, not for \`${shell}\``);
  return script;
}

type Candidate = readonly [word: string, description: string];

const RUNNER_FLAGS = FLAGS.flatMap(({ name, help }: Flag): Candidate[] => help ? [[`--${name}`, help]] : []);

/** A line of `word TAB description` for each way to finish the last of `words`. */
export async function complete(words: readonly string[], caller: string): Promise<string> {
  const current = words.at(-1) ?? "";
  const found = await candidates(words.slice(0, -1), current, caller).catch((error) => {
    // A line that is half typed, or a file that is half written, has no completions.
    if (error instanceof Fault) return [];
    throw error;
  });
  return found.filter(([word]) => word.startsWith(current))
    .map(([word, text]) => `${printable(word)}\t${printable(text.split("\n")[0]).replaceAll("\t", " ")}\n`)
    .join("");
}

async function candidates(before: readonly string[], current: string, caller: string): Promise<Candidate[]> {
  if (before.at(-1) === "--cache") return CACHE_MODES.map((mode) => [mode, ""]);
  if (before.at(-1) === "--completions") return [...SCRIPTS.keys()].map((shell) => [shell, ""]);
  const isFilter = before.at(-1) === "--filter";
  const isRunners = before.slice(0, -1).every((word, at) => word[0] === "-" || before[at - 1]?.[0] === "-");
  if (isRunners && before.at(-1) === "--output") return OUTPUT_MODES.map((mode) => [mode, ""]);
  if (isRunners && /^(-j|--jobs)$/.test(before.at(-1)!)) return [["auto", "one task for each core"]];
  const line = parseCommandLine(isFilter ? [...before, "*"] : before, (path) => isFileIn(caller, path));
  if (line.name === undefined && current.startsWith("-")) {
    return RUNNER_FLAGS;
  }
  if (line.name === "-" || line.flags.get("file") === "-") return [];
  const target = await findTarget({ ...line, mode: "complete", overrides: [] }, realSystem(caller));
  if (!target) return [];
  const { program } = target;
  const members = program.root.namespace.workspace?.members;
  if (isFilter && members) {
    return members.flatMap(({ names, folder }) => names.map((name): Candidate => [name, folder]));
  }
  // With nothing typed, the tasks alone make the list easier to read.
  const tasks = (): Candidate[] =>
    publicDefs(program).flatMap((def) => {
      const members = current.includes(":") ? def.instances?.filter(({ runs }) => runs !== false) ?? [] : [];
      const aliases = current === "" ? [] : [...fullAliasesOf(def), ...members.map(({ name }) => name)];
      const own = def.file.namespace === program.current ? def.node.name.text : def.name;
      return [own, ...aliases].map((name): Candidate => [name, docOf(def.node)]);
    });
  if (target.name === undefined) {
    const variables = current === "" ? [] : variablesOf(program);
    return [...tasks(), ...variables.map((name): Candidate => [`${name}=`, "set this variable"])];
  }
  const { def, args } = target.isScript
    ? { def: defNamed(program, "main", true), args: line.args }
    : tasksOf(program, target.name, line.args).at(-1)!;
  if (args.includes("--")) return [];
  const flags = byFlag(def.specs);
  const choices = (spec: OptionSpec | undefined, start = ""): Candidate[] =>
    spec?.choices?.map((choice) => [start + choice, spec.help]) ?? [];
  const last = args.at(-1) ?? "";
  if (takesNext(last, flags)) return choices(flags.get(last) ?? flags.get(`-${last.at(-1)}`));
  const [assigned] = /^--[^=]+=/.exec(current) ?? [];
  if (assigned) return choices(flags.get(assigned.slice(0, -1)), assigned);
  if (!current.startsWith("-") && parametersOf(def.specs).length > 0) {
    return choices(nextParameter(def, args));
  }
  if (!current.startsWith("-")) return target.isScript || takesBareWords(def) ? [] : tasks();
  const own = [...flags].map(([flag, { help }]): Candidate => [flag, help]);
  if (def.written) own.push(...RUNNER_FLAGS.filter(([flag]) => flag === "--filter" || flag === "--affected"));
  return flags.has("--help") || def.modifiers.has("pass-through")
    ? own
    : [...own, ["--help", "show this task's help"]];
}

/** The parameter that the word after `args` would fill. */
function nextParameter({ name, specs, node }: Def, args: readonly string[]): OptionSpec | undefined {
  const context = { def: name, passThrough: false, span: node.name.span };
  const filled = parseArguments(optionsOf(specs), args, context).args.length;
  return parametersOf(specs).find(({ collection }, at) => at === filled || collection === "list");
}
