/** The optimiser: from a pipeline as written to one with the same output and status, and fewer processes. */
import { isSpecialPath, standardDevice } from "../shell/folders.ts";
import { quote } from "../syntax/quote.ts";
import { isUnknown } from "../syntax/source.ts";
import { join } from "../system/paths.ts";
import type { EndpointKind } from "../system/streams.ts";
import type { System } from "../system/system.ts";
import type { Pipeline, ProcessStage, Stage } from "./plan.ts";

type Access = Pick<System, "mayRead" | "mayRun"> & Partial<Pick<System, "readLink">>;

/** Whether a stage is a program of these words and `more` others, with nothing of its own around it. */
function is(stage: Stage | undefined, words: readonly string[], more = 0): stage is ProcessStage {
  return stage?.kind === "process" && stage.argv.length === words.length + more && !stage.ownEnv &&
    !stage.split &&
    stage.redirects.length === 0 && words.every((word, index) => stage.argv[index] === word);
}

/** `output` says what the end of the pipeline is connected to. */
export function optimize(
  written: readonly Stage[],
  output: EndpointKind,
  access: Access,
): Pipeline {
  const notes: string[] = [];
  const stages = written.filter((stage, index) => {
    const isInner = index > 0 && index < written.length - 1 && is(stage, ["cat"]);
    if (isInner) notes.push("removed an inner cat");
    return !isInner;
  });
  let [trimmed, copiesOutput] = [false, false];
  if (stages.length > 1 && is(stages.at(-1), ["cat"])) {
    // Programs change their output for a terminal; that is what the cat is there to prevent.
    copiesOutput = output === "terminal" && !access.mayRun("cat");
    trimmed = output !== "terminal" || copiesOutput;
    if (trimmed) stages.pop();
    notes.push(trimmed ? "removed the trailing cat" : "kept the trailing cat, as the output is a terminal");
  }
  const feed = stages.length > 1 ? feedOf(stages[0], access) : undefined;
  if (feed || (stages.length > 1 && is(stages[0], ["cat"]))) {
    stages.shift();
    notes.push(`removed the leading cat${feed ? `, and opened ${quote(feed.name)} as standard input` : ""}`);
  }
  return { stages, feed, trimmed, copiesOutput, notes };
}

function feedOf(cat: Stage, access: Access): Pipeline["feed"] {
  if (!is(cat, ["cat"], 1)) return undefined;
  const name = cat.argv[1];
  if (typeof name !== "string" || name === "" || name.startsWith("-")) return undefined;
  const path = join(cat.cwd, name);
  if (isSpecialPath(path)) return undefined;
  if (isUnknown(path) || !access.mayRead(path) || standardDevice(path, access)) return undefined;
  return { name, path, cat };
}
