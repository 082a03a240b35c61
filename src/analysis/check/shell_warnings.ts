/** For `--check`: lines of Shell that run, but not as someone who knows bash would expect. */
import { writtenBody } from "../../plan/bind.ts";
import { type Def, noting } from "../../plan/program.ts";
import { type Chain, type Command, literalText, type PipelineNode } from "../../shell/tree.ts";
import { commandsIn, linesOf, partsIn, wordsOf } from "../../shell/walk.ts";
import { Fault } from "../../syntax/source.ts";
import { basename } from "../../system/paths.ts";

/** Programs that take a closed pipe for an error of their own, where others die of SIGPIPE. */
const MINDS_CLOSED_PIPE = /^(curl|wget|python[\d.]*|pip3?|aws)$/;

/** The warnings about a Shell def that is no template. */
export function shellWarnings(def: Def): Fault[] {
  // A body's fault is reported by the check of that body.
  const pipelines = pipelinesIn(noting([], () => writtenBody(def).chains) ?? []);
  return pipelines.flatMap(closedPipe);
}

/** Every pipeline of some lines, with those in their blocks and substitutions. */
function pipelinesIn(chains: readonly Chain[]): PipelineNode[] {
  const commands = commandsIn(chains);
  const parts = partsIn(commands.flatMap(wordsOf).flatMap(({ parts }) => parts));
  return [
    ...[chains, ...commands.flatMap(({ block }) => linesOf(block))].flat(2),
    ...parts.flatMap((part) => "chains" in part ? pipelinesIn(part.chains) : []),
  ];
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
