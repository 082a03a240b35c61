/** A command that starts `turbo`, as a run of unliner. */
import type { Word } from "../../shell/tree.ts";
import { textOf as sourceOf } from "../../syntax/source.ts";
import { Untranslatable } from "../draft.ts";
import type { Dependency, Invocation } from "../monorepo/graph.ts";
import { spelling } from "../sh/read.ts";

const LAUNCHER = /(^| )(npx( -y| --yes)?|bunx|(pnpm|yarn|bun)( exec| dlx| run| x)?|npm exec( --)?)$/;
const OTHER_COMMANDS =
  /^(bin|boundaries|completion|daemon|devtools|docs|gen|generate|info|link|login|logout|ls|prune|query|scan|telemetry|unlink)$/;
/** Flags that only say how Turborepo shows a run or keeps its own files, with a value and without. */
const SHOWING = /^--(log-order|log-prefix|output-logs|ui|cache-dir|cache-workers|remote-cache-timeout)$/;
const SHOWING_SWITCH = /^(--(no-)?(color|daemon)|--no-update-notifier|--summarize|-v+)$/;
const SAME: Readonly<Record<string, readonly string[]>> = {
  "--continue": ["-k"],
  "--force": ["--force"],
  "--affected": ["--affected"],
  "--no-cache": ["--cache", "read"],
  "--cache=local:r,remote:r": ["--cache", "read"],
  "--cache=local:rw": ["--cache", "local"],
  "--parallel": ["-j1000"],
  "--dry": ["--dry-run"],
  "--dry-run": ["--dry-run"],
  "--continue=always": ["-k"],
  "--continue=dependencies-successful": ["-k"],
};

export function invocationOf(
  words: readonly Word[],
  reference: (text: string) => Dependency | undefined,
): Invocation | undefined {
  const texts = words.map(spelling);
  const start = texts.findIndex((text) => /^turbo(@\S+)?$/.test(text ?? ""));
  if (start < 0) return undefined;
  const launcher = LAUNCHER.exec(texts.slice(0, start).join(" "))?.[0].trim().split(" ") ?? [];
  const before = words.slice(0, start - launcher.length);
  const isWrapped = texts[before.length - 1] === "--" || /^(env|cross-env|dotenv)$/.test(texts[0] ?? "");
  if (before.length > 0 && !isWrapped) return undefined;

  const [flags, filters, names]: string[][] = [[], [], []];
  let at = start + 1;
  for (; at < words.length && texts[at] !== "--"; at++) {
    const text = texts[at] ?? sourceOf(words[at].span);
    const [, flag, attached] = /^(-F|--[\w-]+)(?:=?(.+))?$/s.exec(text) ?? [];
    const value = (): string => attached ?? texts[++at] ?? "";
    if (flag === "--concurrency") {
      flags.push(...[value()].filter((count) => /^\d+$/.test(count)).map((count) => `-j${count}`));
    } else if (texts[at] === undefined) {
      throw new Untranslatable(`it gives turbo \`${text}\`, which is not written out`);
    } else if (flag === "--filter" || flag === "-F") filters.push(filterOf(value()));
    else if (Object.hasOwn(SAME, text)) flags.push(...SAME[text]);
    else if (SHOWING.test(flag)) value();
    else if (text.startsWith("-") && !SHOWING_SWITCH.test(text)) {
      throw new Untranslatable(`unliner has nothing for turbo's \`${text}\``);
    } else if (!text.startsWith("-")) names.push(text);
  }
  if (OTHER_COMMANDS.test(names[0] ?? "")) {
    throw new Untranslatable(`unliner has nothing for \`turbo ${names[0]}\``);
  }
  if (names[0] === "watch") flags.push("--watch");
  const tasks = names.slice(/^(run|watch)$/.test(names[0]) ? 1 : 0).map(reference);
  if (tasks.length === 0 || !tasks.every((task) => task !== undefined)) {
    throw new Untranslatable("it gives turbo no task, or one of an unknown package");
  }
  return { before, flags, filters, tasks, args: words.slice(at + 1) };
}

function filterOf(text: string): string {
  if (text.includes("[") || /^!?(\.\.\.)?[^{.].*\{/.test(text)) {
    throw new Untranslatable(`\`--filter\` has nothing for \`${text}\`; \`--affected\` may do`);
  }
  return text.replace(/\{(?:\.\/)?(.*)\}/, "./$1");
}
