/**
 * The recipes and the guides. A block below a line such as "`app.sh`:" is that file, and each section that has an
 * Unlinerfile starts in an empty folder.
 * In a session `…` stands for any text, or alone for any lines, and `^C` is typed once the output above it has come.
 */
import assert from "node:assert/strict";
import { stripVTControlCharacters } from "node:util";
import { outputPattern as pattern, PAGES, readPage, withCommand } from "../support/manual.ts";
import { Project } from "../support/project.ts";
import { Terminal, until } from "../support/terminal.ts";

/** The port that the page names. The tests take a free one. */
const PORT = "8000";
const SECTIONS = PAGES.flatMap((page) =>
  readPage(page).split(/^## (?=(?:(?!\n## )[^])*^`Unlinerfile`:$)/m).slice(1)
);

function freePort(): string {
  using listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  return String(listener.addr.port);
}

/** What the page says of the dev server while it runs. */
async function editPage(project: Project, port: string, terminal: Terminal): Promise<void> {
  const page = async () => await (await fetch(`http://127.0.0.1:${port}`)).text();
  assert.equal(await page(), "<h1>Hello</h1>\n");
  await terminal.sees("watching");
  project.write({ "pages/index.html": "changed" });
  await terminal.sees("✓ build");
  assert.equal(await page(), "changed");
  assert.equal(terminal.text.match(/listening on/g)!.length, 1);
}

for (const section of SECTIONS) {
  Deno.test(`recipe: ${section.split("\n")[0]}`, async () => {
    using project = new Project();
    for (const [, name, text] of section.matchAll(/^`([^`\n]+)`:\n\n```\w+\n(.*?)^```$/gms)) {
      project.write({ [name]: text });
    }
    const port = freePort();
    const env = {
      ...withCommand(project),
      GIT_AUTHOR_NAME: "Test",
      GIT_COMMITTER_NAME: "Test",
      EMAIL: "test@example.com",
      PORT: port,
      NO_PROXY: "127.0.0.1",
      NO_COLOR: "1",
    };
    const commands = [...section.matchAll(/^```shell-session\n(.*?)^```$/gms)]
      .flatMap(([, text]) => [...text.replaceAll(PORT, port).matchAll(/^\$ (.*)\n((?:(?!\$ ).*\n)*)/gm)]);
    assert.ok(commands.length > 0);

    for (const [, command, output] of commands) {
      if (!output.endsWith("^C\n")) {
        const { stdout } = await project.exec(["bash", "-c", `exec 2>&1; ${command}`], { env });
        assert.match(stdout, new RegExp(`^${pattern(output)}$`), `${command}\n${stdout}`);
        continue;
      }
      await using terminal = new Terminal(project, ["bash", "-c", command], { env });
      const shown = new RegExp(`^${pattern(output.slice(0, -"^C\n".length))}`);
      await until(
        () => shown.test(stripVTControlCharacters(terminal.text).replaceAll("\r", "")),
        () => `${output}in:\n${terminal.text}`,
      );
      await editPage(project, port, terminal);
      await terminal.type("\x03");
      assert.equal(await terminal.status, 130);
    }
    // No server is left.
    Deno.listen({ hostname: "127.0.0.1", port: Number(port) }).close();
  });
}
