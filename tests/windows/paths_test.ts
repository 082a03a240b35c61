import { rmSync } from "node:fs";
import { basename, join } from "node:path";
import { Project, ROOT } from "../support/project.ts";
import { PREFIX, wineTest } from "./wine.ts";

wineTest("the README's example gives what it does on Linux", {}, async (project) => {
  using linux = new Project();
  const { stdout } = await linux.expect(["-f", join(ROOT, "Unlinerfile"), "report"], {
    stdout: /^( +\d+ [\d.]+\n){5}$/,
  });
  await project.expect(["report"], { cwd: "../unliner tests/unliner", stdout });
});

wineTest("paths and variables", {
  "a b/one.txt": "1\n",
  "a b/two.txt": "2\n",
  "a b/deep/": "",
  "Lib/more.unliner": "def more { echo $UNLINER_DIR }",
  ".env": "Mixed=from-dotenv\r\n",
  Unlinerfile: `
    include "lib/*.unliner"
    dotenv
    def main {
      pwd; echo $INIT_CWD
      more
      echo "a b"/*.txt 'A B'/o*
      cat $1 $2
      echo $UNLINER_DIR/"a b"/t*
      (cd 'a b\\deep'; pwd; cd ..\\\\..; pwd; cd /; pwd; cd ..; pwd; cd c:/windows; echo $(tool cwd))
      echo lost > /dev/null; tool lost > NUL; tool copy < /dev/null; cat /dev/null; tool /dev/null
      echo told > /dev/stderr
      echo x > "a b/../made"; cat MADE
      test -d ~ && test -d $TMPDIR && [ $HOME = ~ ] && echo ~/x | grep -c '^C:/users/[^\\]*/x$'
      test -x "$(command -v tool)" && test -r made && test -w made && ! test -x made && [[ -e /dev/null ]] && echo tests
      echo $MIXED $mixed $systemroot
      export one=1; export ONE=2; tool env One; echo $oNe
      path=mine; tmp=mine; tool env TMP | grep -c Temp
      unset MIXED; tool env Mixed
      unset OS; tool env OS
    }
    def inside : dir "a b" { pwd }
    def here : here { pwd }
  `,
  "a b/script": "def main { echo script $@ }",
}, async (project) => {
  const native = project.home.replace("/", "\\");
  await project.expect(["main", "a b\\one.txt", `${native.toLowerCase()}\\a b/two.txt`], {
    stdout: `
      @
      @
      @/lib
      a b/one.txt a b/two.txt A B/one.txt
      1
      2
      @/a b/two.txt
      @/a b/deep
      @
      C:/
      C:/
      C:\\windows
      [NUL]
      x
      1
      tests
      from-dotenv from-dotenv C:\\windows
      2
      2
      1
      (unset)
      (unset)
    `,
    stderr: "told\n",
  });
  await project.expect(["inside", "here"], { cwd: "a b/deep", stdout: "@/a b\n@/a b/deep\n", stderr: /^/ });
  await project.expect([".\\a b\\script", "x"], { stdout: "script x\n" });
  await project.expect(["nothing"], { cwd: "..", status: 2, stderr: /no Unlinerfile in C:\/ or above/ });
});

wineTest("a network share, and another drive", {
  "share/sub/f.txt": "shared\n",
  "share/Unlinerfile": `
    def main {
      pwd; cat sub/*.txt; echo $UNLINER_DIR/sub/*
      (cd ../..; pwd; cd /sub; pwd)
      mv sub/f.txt $1/moved; cat $1/moved
      ./x.cmd
    }
  `,
  "share/x.cmd": "@echo ran",
  "drive/": "",
}, async (project) => {
  const host = basename(project.dir).split(" ").at(-1)!;
  const [unc, drive] = [join(PREFIX, "dosdevices/unc", host), join(PREFIX, "dosdevices/q:")];
  Deno.mkdirSync(unc, { recursive: true });
  Deno.symlinkSync(join(project.dir, "share"), join(unc, "share"));
  Deno.symlinkSync(join(project.dir, "drive"), drive);
  try {
    const root = `//${host}/share`;
    await project.expect(["-f", `\\\\${host}\\share\\Unlinerfile`, "main", "q:\\"], {
      stdout: `${root}\nshared\n${root}/sub/f.txt\n${root}\n${root}/sub\nshared\n`,
      stderr: /batch file cannot run in a network folder/,
      status: 126,
    });
  } finally {
    rmSync(unc, { recursive: true });
    Deno.removeSync(drive);
  }
});
