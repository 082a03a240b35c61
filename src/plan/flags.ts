/** The runner's own flags. They stand before the task's name; what follows that belongs to the def. */

export interface Flag {
  readonly name: string;
  readonly short?: string;
  /** What its value is called, if it takes one. */
  readonly value?: string;
  /** The same for a value that may be left out, and so must follow a `=`. */
  readonly optional?: string;
  /** It does something in place of running the task, so only one such may be given. */
  readonly mode?: boolean;
  /** Absent for one that is left out of the help. */
  readonly help?: string;
}

export const FLAGS = [
  { name: "file", short: "f", value: "FILE", help: "use FILE as the Unlinerfile" },
  { name: "list", short: "l", mode: true, help: "list the tasks" },
  { name: "json", help: "with --list, --graph or --trace: print JSON" },
  { name: "graph", mode: true, help: "print what TASK needs, or every task, as a tree" },
  { name: "show", mode: true, help: "print the source of TASK" },
  { name: "choose", help: "pick a task from a menu" },
  { name: "check", mode: true, help: "report every fault that can be found without running" },
  { name: "dry-run", short: "n", mode: true, help: "print the pipelines, quoted for bash, and run nothing" },
  { name: "verbose", short: "v", help: "print each pipeline before it runs" },
  { name: "trace", help: "report what each stage of each pipeline gave, and its time" },
  { name: "no-optimize", help: "run pipelines as written" },
  { name: "no-sandbox", help: "run defs that have `: sandbox` without one" },
  { name: "jobs", short: "j", value: "N", help: "run up to N needs at a time; auto is one for each core" },
  { name: "output", value: "MODE", help: "show the tasks' output with labels, grouped, or only errors" },
  { name: "report", value: "FILE", help: "write how each task went to FILE, as JSON" },
  { name: "filter", value: "PATTERN", help: "only these members of the workspace; may be repeated" },
  { name: "affected", optional: "REF", help: "only the members that a change since REF touches" },
  { name: "keep-going", short: "k", help: "after a failure, run all that does not need it" },
  { name: "force", help: "run tasks even if they are fresh or cached" },
  { name: "cache", value: "MODE", help: "off: use no cache; read: store nothing; local: use no server" },
  { name: "audit", help: "run cached and sandboxed defs, and print what they have not declared" },
  { name: "watch", short: "w", mode: true, help: "run again whenever the sources change" },
  { name: "yes", short: "y", help: "answer yes to every question" },
  { name: "permissions", mode: true, help: "print the narrowest Deno flags for this run" },
  { name: "deno-tasks", mode: true, help: "write a task for each def into deno.json" },
  { name: "fmt", mode: true, help: "lay out the Unlinerfile, or FILEs; with --check, only name them" },
  { name: "lsp", mode: true, help: "be the language server of an editor" },
  { name: "import", mode: true, help: "turn deno.json, package.json or a justfile into defs" },
  { name: "save", mode: true, help: "add a one-liner as a def: --save NAME 'ONE-LINER'" },
  { name: "init", mode: true, help: "write a starter Unlinerfile" },
  { name: "completions", value: "SHELL", mode: true, help: "print completions for bash, zsh or fish" },
  { name: "help", short: "h", mode: true, help: "show this help; after TASK, that task's" },
  { name: "version", mode: true, help: "print the version" },
  // Written by --deno-tasks: the caller's folder is INIT_CWD, since `deno task` has left it.
  { name: "deno-task" },
  // Editors add these to `--lsp`, which has no other channel and ends when its input does.
  { name: "stdio" },
  { name: "clientProcessId", value: "N" },
  // Called by the completion scripts, with the words typed so far.
  { name: "complete", mode: true },
] as const satisfies readonly Flag[];

export type FlagName = typeof FLAGS[number]["name"];
