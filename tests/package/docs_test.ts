/** The manual's examples and links. An `unliner` block is the Unlinerfile of the `console` blocks after it. */
import assert from "node:assert/strict";
import { dirname, join } from "node:path";
import { FLAGS } from "../../src/plan/flags.ts";
import { MODIFIERS } from "../../src/plan/modifiers.ts";
import { outputPattern, PAGES, readPage as read, withCommand } from "../support/manual.ts";
import { Project } from "../support/project.ts";

// The recipes and guides have files of their own, and recipes_test.ts.
for (const page of PAGES.filter((page) => read(page).includes("```console"))) {
  Deno.test(`the examples of ${page}`, async () => {
    using project = new Project();
    const env = withCommand(project);
    for (const [, kind, text] of read(page).matchAll(/^```(unliner|console)\n(.*?)^```$/gms)) {
      if (kind === "unliner") {
        project.write({ Unlinerfile: text });
        continue;
      }
      for (const [, command, output] of text.matchAll(/^\$ (.*)\n((?:(?!\$ ).*\n)*)/gm)) {
        const { stdout } = await project.exec(["bash", "-c", `exec 2>&1; ${command}`], { env });
        assert.match(stdout, new RegExp(`^${outputPattern(output)}$`), `${command}\n${stdout}`);
      }
    }
  });
}

Deno.test("the examples are laid out as `--fmt` does it", async () => {
  // The formatter's own page starts from a file that is not.
  const files = PAGES.filter((page) => page !== "docs/reference/editors.md").flatMap((page) =>
    [...read(page).matchAll(/^```unliner\n(.*?)^```$/gms)].map(([, text], at) => [`${page}.${at + 1}`, text])
  );
  using project = new Project(Object.fromEntries(files));
  await project.expect(["--fmt", "--check", ...files.map(([name]) => name)], { stdout: "" });
});

Deno.test("the manual, the usage screen and the completions have every flag", async () => {
  using project = new Project();
  const [usage, completions] = await Promise.all([project.run(["--help"]), project.run(["--complete", "-"])]);
  const names = FLAGS.filter((flag) => "help" in flag).map(({ name }) => name);
  for (const text of [read("docs/reference/command-line.md"), usage.stdout, completions.stdout]) {
    assert.deepEqual(names.filter((name) => !new RegExp(`--${name}(?![\\w-])`).test(text)), []);
  }
});

Deno.test("the manual has every modifier", () => {
  const page = read("docs/reference/unlinerfile.md");
  assert.deepEqual(
    [...MODIFIERS.keys()].filter((name) => !new RegExp(`\\| .*\`: ${name}[ \`]`).test(page)),
    [],
  );
});

Deno.test("every link within the repository leads somewhere", () => {
  for (const page of PAGES) {
    for (
      const [link, path, anchor] of read(page).replace(/^```.*?^```|`[^`\n]*`/gms, "").matchAll(
        /\]\((?!https:)([^#)]*)#?([^)]*)\)/g,
      )
    ) {
      const text = read(path ? join(dirname(page), path) : page);
      const anchors = [...text.matchAll(/^#+ (.*)/gm)].map(([, title]) =>
        title.toLowerCase().replace(/[^\w -]/g, "").replaceAll(" ", "-")
      );
      assert.ok(anchor === "" || anchors.includes(anchor), `${page}: ${link}`);
    }
  }
});
