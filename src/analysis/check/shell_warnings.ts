/** For `--check`: lines of Shell that run, but not as someone who knows bash would expect. */
import { defTest, wordOf, writtenBody } from "../../plan/bind.ts";
import { type Def, noting } from "../../plan/program.ts";
import { letOf, specOf } from "../../plan/scope.ts";
import {
  type Chain,
  type Command,
  literalText,
  type PipelineNode,
  type Variable,
  type Word,
} from "../../shell/tree.ts";
import { commandsIn, linesOf, partsIn, testsOf, wordsOf } from "../../shell/walk.ts";
import { Fault } from "../../syntax/source.ts";
import { basename } from "../../system/paths.ts";

/** Programs that take a closed pipe for an error of their own, where others die of SIGPIPE. */
const MINDS_CLOSED_PIPE = /^(curl|wget|python[\d.]*|pip3?|aws)$/;

/** Programs that start the command in their arguments, each with the letters of its options that take a value. */
const STARTERS: ReadonlyMap<string, string> = new Map(Object.entries({
  xargs: "adEILnPs",
  sudo: "CDghpRrTtUu",
  timeout: "ks",
  env: "Cu",
  nice: "n",
  nohup: "",
}));
/** Programs to which a `*` in an argument usually means something. */
const TAKES_PATTERNS = /^(find|[ef]?grep|rg|sed|[gm]?awk|jq|git|rsync|tar|unzip|zip|expr|bc|printf|test|\[)$/;

/** The warnings about a Shell def that is no template. */
export function shellWarnings(def: Def): Fault[] {
  // A body's fault is reported by the check of that body.
  const chains = chainsIn(noting([], () => writtenBody(def).chains) ?? []);
  const pipelines = chains.flat();
  const commands = pipelines.flatMap(({ commands }) => commands.map((each) => each.deferred ?? each));
  const globs = namesWithStar(def, commands);
  const ofCommand = (
    each: Command,
  ): Fault[] => [...defAsProgram(def, each), ...unglobbed(each, globs), ...unsplit(def, each)];
  return [...chains.flatMap(chainedDefer), ...pipelines.flatMap(closedPipe), ...commands.flatMap(ofCommand)];
}

/** Some lines, with those in their blocks and substitutions. */
function chainsIn(chains: readonly Chain[]): Chain[] {
  const commands = commandsIn(chains);
  const parts = partsIn(commands.flatMap(wordsOf).flatMap(({ parts }) => parts));
  return [
    ...[chains, ...commands.flatMap(({ block }) => linesOf(block))].flat(),
    ...parts.flatMap((part) => "chains" in part ? chainsIn(part.chains) : []),
  ];
}

function chainedDefer(chain: Chain): Fault[] {
  const next = chain.find((_, index) => chain[index - 1]?.commands[0].deferred);
  const hint = "for several steps, write a def and defer that";
  return next ? [new Fault(`what follows this \`${next.after}\` is not deferred`, next.span, { hint })] : [];
}

/** The words of a program's call, from its name without a folder. One that is not written out is empty. */
function programWords({ role, words }: Command): string[] {
  const [name = "", ...args] = role === "program" ? words.map((word) => literalText(word) ?? "") : [];
  return [basename(name), ...args];
}

function closedPipe({ commands }: PipelineNode): Fault[] {
  const calls = commands.map(programWords);
  const writer = calls.findIndex(([name]) => MINDS_CLOSED_PIPE.test(name));
  const reader = calls.findIndex(([name, ...args], index) =>
    index > writer &&
    (name === "head" ||
      (/^([ef]?grep|rg)$/.test(name) &&
        args.some((arg) => /^(-[A-Za-z]*[qm]|--(quiet|silent|max-count))/.test(arg))))
  );
  if (writer < 0 || reader < 0) return [];
  const [source, sink] = [calls[writer][0], calls[reader][0]];
  const message = `\`${sink}\` may stop reading early, and \`${source}\` then fails the pipeline`;
  const hint = `take the output first: \`out=$(${source} …)\`, and then \`${sink} … <<< $out\``;
  return [new Fault(message, commands[reader].span, { hint })];
}

/** Where, among a call's words from `start` on, stand the names of the programs that it starts. */
function startedBy(words: readonly string[], start = 0): number[] {
  const name = basename(words[start] ?? "");
  if (name === "find") {
    return words.flatMap((word, at) => at > start && /^-(exec|ok)(dir)?$/.test(word) ? at + 1 : []);
  }
  if (!STARTERS.has(name)) return [];
  let at = start + 1;
  for (; /^(-|\w+=)/.test(words[at] ?? ""); at++) {
    if (/^-[A-Za-z0]+$/.test(words[at]) && STARTERS.get(name)!.includes(words[at].at(-1)!)) at++;
  }
  if (name === "timeout") at++;
  return [at, ...startedBy(words, at)];
}

function defAsProgram(def: Def, command: Command): Fault[] {
  const words = programWords(command);
  return startedBy(words).filter((at) => words[at] && defTest(def)(words[at])).map((at) =>
    new Fault(
      `\`${words[0]}\` starts a program \`${words[at]}\`, and never the def`,
      command.words[at].span,
      {
        hint: `write \`unliner ${words[at]}\` there, or call the def from a loop or under \`: timeout\``,
      },
    )
  );
}

/** A test of whether a def gives a name a value that has a `*` written in it. */
function namesWithStar(def: Def, commands: readonly Command[]): (name: string) => boolean {
  const hasStar = (word: Word | undefined): boolean =>
    word?.parts.some((part) => part.kind === "text" && part.text.includes("*")) ?? false;
  const assignments = Map.groupBy(commands.flatMap(({ assignments }) => assignments), ({ name }) => name);
  return (name) => {
    if (assignments.has(name)) return assignments.get(name)!.some(({ value }) => hasStar(value));
    const [spec, binding] = [specOf(def, name), letOf(def, name)];
    if (spec) return typeof spec.default === "string" && spec.default.includes("*");
    return hasStar(binding && noting([], () => wordOf(binding, binding.node.word)));
  };
}

function bareVariables(words: readonly Word[]): Variable[] {
  return words.flatMap(({ parts }) => parts).map((part) => part.kind === "split" ? part.part : part)
    .filter((part): part is Variable =>
      part.kind === "variable" && !part.quoted && !part.form && !part.subscript
    );
}

function unglobbed(command: Command, holdsStar: (name: string) => boolean): Fault[] {
  const { role, block, assignments } = command;
  const takesFiles = role === "def" || (role === "program" && !TAKES_PATTERNS.test(programWords(command)[0]));
  const words = [
    ...takesFiles ? command.words : [],
    ...assignments.flatMap(({ items }) => items ?? []),
    ...block?.kind === "for" ? block.words : [],
    ...block?.kind === "case" ? block.clauses.flatMap(({ patterns }) => patterns) : [],
    ...testsOf(command).flatMap(({ operator, words }) => /^[=!]=$/.test(operator) ? words[1] : []),
  ];
  return bareVariables(words).filter(({ name }) => holdsStar(name)).map(({ name, span }) =>
    new Fault(`\`$${name}\` holds a \`*\`, but in a value that matches only itself`, span, {
      hint:
        `write the pattern here, or keep its files in an array: \`${name}=(PATTERN)\`; quotes say that text is meant`,
    })
  );
}

/** `words=($line)` is how bash splits a line. */
function unsplit(def: Def, { assignments }: Command): Fault[] {
  const alone = assignments.flatMap(({ items, appends }) =>
    !appends && items?.length === 1 && items[0].parts.length === 1 ? items : []
  );
  return bareVariables(alone).filter(({ name }) =>
    name !== "@" && (specOf(def, name)?.collection ?? "one") === "one"
  ).map(({ name, span }) =>
    new Fault(`\`$${name}\` is one item here, and is not split`, span, {
      hint: `write \`\${=${name}}\` to split it at white space; quotes say that one item is meant`,
    })
  );
}
