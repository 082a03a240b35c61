/** Busybox's sort ends a line at a NUL. The count must still print what the real commands would. */
import assert from "node:assert/strict";
import { Project } from "../support/project.ts";

const hasBusybox = new Deno.Command("sh", { args: ["-c", "command -v busybox"] }).outputSync().success;

for (const locale of ["C", "C.UTF-8"]) {
  Deno.test({
    name: `count: lines with a NUL, under Busybox in ${locale}`,
    ignore: !hasBusybox,
    async fn() {
      using project = new Project({
        Unlinerfile: "def main { cat data | sort | uniq -c }",
        data: "a\nb\n".repeat(300_000) + "a\0b\n→\0a\nc\n".repeat(1000),
        "bin/sort": '#!/bin/sh\nexec busybox sort "$@"',
        "bin/uniq": '#!/bin/sh\nexec busybox uniq "$@"',
      });
      const env = { PATH: `${project.path("bin")}:${Deno.env.get("PATH")}`, LC_ALL: locale };
      const { stdout } = await project.exec(["sh", "-c", "sort data | uniq -c"], { env });
      assert.match(stdout, /302000 a/);
      await project.expect([], { env, stdout });
    },
  });
}
