/** Completions, by pressing Tab in the real shells. */
import assert from "node:assert/strict";
import { quote } from "../../src/syntax/quote.ts";
import { Project, test } from "../support/project.ts";
import { Terminal } from "../support/terminal.ts";

const FILES = {
  Unlinerfile: `
    include "web/Unlinerfile" as web
    # It's $(touch ran) and \`touch ran\`: text.
    def deploy(dry-run, target=s) { echo "<deploy $dry_run $target>" }
    def _debug {}
    def destroy : private {}`,
  "web/Unlinerfile": "def bundle { echo '<bundle>' }",
  "notes.txt": "",
};

const SHELLS: Record<string, [string[], string]> = {
  bash: [["--norc", "-i"], 'eval "$(unliner --completions bash)"'],
  zsh: [["-f", "-i"], 'autoload -U compinit; compinit -u -D; eval "$(unliner --completions zsh)"'],
  fish: [["--no-config", "--private", "-i"], "unliner --completions fish | source"],
};

for (const [shell, [flags, setup]] of Object.entries(SHELLS)) {
  Deno.test({
    name: `${shell} completes tasks, options, flags and files`,
    ignore: !new Deno.Command("sh", { args: ["-c", `command -v ${shell}`] }).outputSync().success,
    async fn() {
      using project = new Project(FILES);
      project.write({
        "../bin/unliner": `#!/bin/sh\nexec ${project.command([]).map(quote).join(" ")} "$@"\n`,
      });
      const env = {
        PATH: `${project.base}/bin:${Deno.env.get("PATH")}`,
        HISTFILE: "",
        XDG_DATA_HOME: project.base,
        XDG_CONFIG_HOME: project.base,
      };
      await using terminal = new Terminal(project, [shell, ...flags], { env });
      await terminal.type(`${setup}; echo rea''dy\n`);
      await terminal.sees("ready");
      const lines = [
        ["unliner de\t--dr\t--ta\tno\t", "<deploy 1 notes.txt>"],
        ["unliner web:b\t", "<bundle>"],
        ["unliner --dry\twe\t", "echo '<bundle>'"],
      ];
      for (const [keys, output] of lines) {
        await terminal.type(`${keys}\n`);
        await terminal.sees(output);
      }
      assert.equal(project.read("ran"), null);
    },
  });
}

test("a broken file gives what can be read of it", {
  file: "def a {}\ndef b( {}",
  args: ["--complete", ""],
  stdout: "a\t\n",
});
test("with no file there are no candidates", { args: ["--complete", "a", ""], stdout: "" });
