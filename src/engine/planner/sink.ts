/** The sinks that stand for `sort`, `uniq` and `wc -l`. */
import { extentOf, type Sort, sortOf, uniqCounts } from "../commands/order.ts";
import { type Command, requireGnu } from "../commands/reading.ts";
import type { Sink } from "../plan.ts";
import { NotCertain, type Program, type Step, step } from "../program.ts";
import { Doubt } from "../scan/layout.ts";
import type { Cursor } from "./cursor.ts";

/** Takes the stages of a sink, if one comes next. */
export function sinkAt(cursor: Cursor, program: Program): Sink | undefined {
  const name = cursor.name();
  if (name === "sort") return sorted(cursor, program);
  if (name !== "wc" && name !== "uniq") return undefined;
  const command = cursor.command();
  requireGnu(command);
  if (name === "uniq") {
    const [isCounted, steps] = [uniqCounts(command), [sortable([command], program)]];
    return { kind: "runs", isCounted, steps, commands: [cursor.take(command.words)] };
  }
  if (!/^(-l|--lines)$/.test(command.words.join())) throw new NotCertain("it counts more than lines");
  return { kind: "number", steps: [], commands: [cursor.take(command.words)] };
}

function sorted(cursor: Cursor, program: Program): Sink {
  const sort = cursor.read(sortOf);
  const fewer = (...steps: Step[]): Sink => ({ kind: "fewer", steps, commands: [cursor.take(sort.words)] });
  if (sort.isUnique) return fewer(sort.keepNew);
  const best = bestOf(sort, cursor, 1);
  if (best) return fewer(best);
  if (cursor.name(1) !== "uniq" || !sort.isTotal) throw new NotCertain("all its lines must be sorted");
  const commands = [cursor.command(), cursor.command(1)];
  const [, uniq] = commands;
  if (!uniqCounts(uniq)) return fewer(sortable(commands, program), step("keepNew", 0, 1, 0));

  const resort = cursor.name(2) === "sort" && uniq.isGnu
    ? cursor.attempt(() => cursor.read(sortOf, 2), 2)
    : undefined;
  // The first `sort` is then never started, so it must be one that cannot fail.
  const skipsSort = resort?.isTotal && sort.words.every((word) => /^-[nr]+$/.test(word));
  return {
    kind: "counts",
    steps: [sortable(skipsSort ? [...commands, cursor.command(2)] : commands, program), step("countLines")],
    rowSteps: skipsSort ? [bestOf(resort, cursor, 3) ?? []].flat() : undefined,
    commands: [cursor.take(sort.words), cursor.take(uniq.words)],
  };
}

/** The step that spares a `sort` the lines which a `head` or `tail`, so far ahead, would drop. */
function bestOf(sort: Sort, cursor: Cursor, ahead: number): Step | undefined {
  const name = cursor.name(ahead);
  const extent = name === "head" || name === "tail"
    ? cursor.attempt(() => cursor.read(extentOf, ahead), ahead)
    : undefined;
  return extent && !extent.isFrom ? sort.keepBest(extent.count, name === "tail") : undefined;
}

/** The check that no two different lines are equal to these commands. */
function sortable(commands: readonly Command[], program: Program): Step {
  const lists = commands.map(({ locale }) => locale.sortable);
  if (lists.includes("none")) throw new NotCertain("the locale sorts different lines as equal");
  const [fewest] = lists.filter((each) => typeof each !== "string").sort((a, b) => a.length - b.length);
  return fewest ? step("check", Doubt.Collation, program.words([...fewest, 0])) : step("check", 0, 0);
}
