/** tests/commands/supplied_test.ts compares these with GNU's. Here is what only Windows can show. */
import assert from "node:assert/strict";
import { wineTest } from "./wine.ts";

wineTest("the usual commands", {
  "old.txt": "old\n",
  "locked/file": "x",
  Unlinerfile: `
    def main {
      mkdir -p 'out\\a b/c'; touch out/new; echo one | tee out/1 'out/a b/2' /dev/null
      cp -r out copy; mv copy/1 copy/3; mv -f copy/3 copy/new; grep -r one copy
      cp old.txt young.txt; cp -p old.txt same.txt; test young.txt -nt same.txt && echo younger
      cp old.txt OLD.TXT || cat old.txt
      mv old.txt Old.txt; mv copy COPY; echo [Oo]ld* [Cc][Oo]*
      printf 'b 2\\na 10\\nb 2\\n' | sort -k2,2n | uniq -c | awk '{ print $1, $2 }'
      printf 'b\\na\\nb\\n' | sort | uniq -c | sort -rn | head -1 | wc -w
      sleep 0.01; tail -n 1 same.txt
      rm -rf '' ' ' ... 'no/*' "out/. "; rm -rf C: || rm -r . || echo out/*
      rm -r OUT copy locked; rm young.txt same.txt; echo *
    }
    def endless { cat Old.txt >> Old.txt }
    def lacking { if grep -P a Unlinerfile; then echo yes; else echo no; fi }
  `,
}, async (project) => {
  Deno.utimeSync(`${project.dir}/old.txt`, 1e9, 1e9);
  Deno.chmodSync(`${project.dir}/locked/file`, 0o444);
  await project.expect([], {
    stdout: `
      one
      copy/a b/2:one
      copy/new:one
      younger
      old
      Old.txt COPY
      2 b
      1 a
      2
      old
      out/1 out/a b out/new
      Old.txt Unlinerfile
    `,
    stderr:
      /^cp: .* are the same file\nrm: cannot remove 'C:': refusing.*\nrm: cannot remove '\.': refusing.*\n$/,
  });
  await project.expect(["endless"], { status: 1, stderr: /input file is output file/ });
  assert.equal(project.read("Old.txt"), "old\n");
  await project.expect(["lacking"], {
    status: 2,
    stdout: "",
    stderr:
      /Unlinerfile:14:\d+: error: there is no `grep` on PATH, and unliner's own does not take `-P`[^]*Git for Windows/,
  });
});
