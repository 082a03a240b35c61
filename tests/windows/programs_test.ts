import { wineTest } from "./wine.ts";

const crlf = (...lines: string[]): string => lines.map((line) => `${line}\r\n`).join("");

/** The lines of npm's shims that matter, with the test's program in the place of `node`. */
const SHIM = crlf(
  "@ECHO off",
  "SET dp0=%~dp0",
  'IF EXIST "%dp0%\\tool.exe" (',
  '  SET "_prog=%dp0%\\tool.exe"',
  ") ELSE (",
  '  SET "_prog=tool"',
  ")",
  'title %COMSPEC% & "%_prog%"  "%dp0%\\..\\pkg\\cli.js" %*',
);

wineTest("programs, scripts and batch files", {
  "node_modules/.bin/shim.cmd": SHIM,
  "node_modules/.bin/shim": "#!/bin/sh\n",
  "bin/pass.cmd": crlf("@tool %*"),
  "bin/order.bat": crlf("@tool bat"),
  "bin/order.cmd": crlf("@tool cmd"),
  "bin/risky.cmd": crlf("@tool %~1"),
  "bin/script": "#!/usr/bin/env -S tool 'a b' c\r\n",
  "bin/direct.sh": "#!/usr/local/bin/tool one word\n",
  "bin/lost": "#!/bin/nowhere\n",
  "bin/py.cmd": crlf("@tool py"),
  "notes.txt": "text",
  "nothing.cmd": crlf("@echo the current folder is not searched"),
  Unlinerfile: `
    def main {
      tool 'a b' '' 'q"r' "t\\\\" '%OS%' é '*'
      export PATH="bin:$PATH"
      pass 'a b' 'a&b' 'x^y' '' "t\\\\" '!OS!' '(a|b)' 'a,b=c' '>x'
      shim plain | grep -c 'cli.js..plain'
      shim '%OS%' 'q"&r' $'a\\nb'
      order; PATHEXT='.CMD;.EXE' order; ./bin/order; 'bin\\ORDER'
      script x; bin/direct.sh y
      risky 'a b'
      command -v pass
      snake; python3
      for arg in '%OS%' 'q"r' $'a\\nb'; do pass $arg || echo $?; done
      for arg in 'a&b' 'x^y'; do risky $arg || echo $?; done
      lost || echo $?; ./notes.txt || echo $?; nothing || echo $?; find . || echo $?
      for code in 3 256 397 0xc000013a; do tool exit $code || echo $?; done
    }
    def snake : python { print(1) }
    def own { sort; Path=bin/own sort mine }
  `,
}, async (project) => {
  await project.expect([], {
    stdout: `
      [a b][][q"r][t\\][%OS%][é][*]
      [a b][a&b][x^y][][t\\][!OS!][(a|b)][a,b=c][>x]
      1
      [@/node_modules/pkg/cli.js][%OS%][q"&r][a
      b]
      [bat]
      [cmd]
      [bat]
      [bat]
      [a b][c][@/bin/script][x]
      [one word][@/bin/direct.sh][y]
      [a][b]
      @/bin/pass.cmd
      [py]
      [py]
      ${[126, 126, 126, 126, 126, 126, 126, 127, 127, 3, 255, 255, 130].join("\n      ")}
    `,
    stderr: [
      /pass: cannot run: It is a batch file, and cmd.exe would change the `%` in the argument "%OS%"/,
      /the `"` in[^]*the line break in[^]*risky.*the `&` in[^]*the `\^` in/,
      /interpreter `nowhere` is not on PATH[^]*has no `#!` line[^]*nothing: command not found/,
      /find: command not found; install Git for Windows/,
    ],
  });
  project.addTool("bin/own/sort.exe");
  await project.expect(["own"], { stdin: "b\nB\na\n", stdout: "B\na\nb\n[mine]\n" });
});
