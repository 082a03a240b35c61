/** The rules of Windows that are plain functions, and so can be tested anywhere. */
import assert from "node:assert/strict";
import { win32 } from "node:path";
import { windowsCandidates } from "../../src/system/locate.ts";
import { windowsPaths as paths } from "../../src/system/paths.ts";
import {
  batchProblem,
  interpreterOf,
  nativeList,
  quoteForMsys,
  shimTarget,
} from "../../src/process/windows/commands.ts";
import { statusOf } from "../../src/process/windows/spawn.ts";

Deno.test("Windows: a path is resolved as Node resolves it there", () => {
  const starts = ["", "/", "\\", "C:", "c:\\", "D:/", "\\\\host\\share\\", "//other/x/"];
  const rests = ["", "a", "a b\\c", "..", "a/../..\\..", "./a//b/", "é\\."];
  const plain = (path: string): string => paths.portable(path).replace(/(?<=^\/\/[^/]+\/[^/]+)\/$/, "");
  for (const base of ["C:/", "C:/p/q", "//host/share", "//host/share/p"]) {
    for (const path of starts.flatMap((start) => rests.map((rest) => start + rest))) {
      // For a drive without a slash Node asks the process, which has no drives here.
      if (/^C:(?![\\/])/.test(path) && !base.startsWith("C:")) continue;
      const resolved = paths.resolve(base, path);
      assert.equal(resolved, plain(win32.resolve(base, path)), `${base} ${path}`);
      assert.equal(paths.resolve(base, paths.relative(base, resolved)), resolved);
      assert.equal(paths.pathOfUrl(new URL(paths.fileUrl(resolved))), resolved);
      assert.ok(paths.isWithin(paths.dirname(resolved), resolved));
    }
  }
});

Deno.test("Windows: roots, case and devices", () => {
  assert.deepEqual(["C:/a", "C:/", "//h/s/a", "//h/s"].map((path) => paths.dirname(path)), [
    "C:/",
    "C:/",
    "//h/s",
    "//h/s",
  ]);
  assert.equal(paths.portable("\\\\?\\c:\\a"), "C:/a");
  assert.equal(paths.portable("\\\\?\\UNC\\h\\s\\a"), "//h/s/a");
  assert.equal(paths.relative("C:/Work/a", "C:/WORK/B"), "../B");
  assert.equal(paths.relative("C:/a", "D:/a"), "D:/a");
  assert.ok(paths.isWithin("C:/Work", "C:/work/a") && !paths.isWithin("C:/Work", "C:/worker"));
  assert.equal(paths.join("C:/a", "/dev/null"), "/dev/null");
  assert.equal(paths.join("C:/a", "d:b"), "D:/b");
});

Deno.test("Windows: PATH, and the files that a name stands for", () => {
  assert.deepEqual(paths.splitList('bin:C:/x:c:\\y;;"D:\\a;b";\\\\h\\s'), [
    "bin",
    "C:/x",
    "C:/y",
    "D:/a;b",
    "//h/s",
  ]);
  assert.equal(nativeList('bin:"D:/a;b"', "C:/p"), 'C:\\p\\bin;"D:\\a;b"');
  const files = (
    name: string,
    path: string,
  ): string[] => [...windowsCandidates(name, path, "C:/p", ".EXE;.JS;.CMD")];
  assert.deepEqual(files("x", "C:\\a;b"), [
    "C:/a/x.exe",
    "C:/a/x.cmd",
    "C:/a/x",
    "C:/p/b/x.exe",
    "C:/p/b/x.cmd",
    "C:/p/b/x",
  ]);
  assert.deepEqual(files("..\\x.BAT", "C:\\a"), ["C:/x.BAT"]);
  for (const name of ["sort", "FIND", "timeout", "bash"]) {
    assert.deepEqual(files(name, "C:\\Windows\\System32\\"), []);
  }
  assert.deepEqual(files("sort.exe", "C:\\Windows\\System32"), ["C:/Windows/System32/sort.exe"]);
  const pythons = files("python3", "C:/WindowsApps;C:/Windows");
  assert.ok(pythons.indexOf("C:/Windows/py.exe") < pythons.indexOf("C:/WindowsApps/python3.exe"));
});

Deno.test("Windows: scripts, batch files and statuses", () => {
  assert.deepEqual(interpreterOf("#!/usr/bin/env -S deno run -A\r\nx"), ["deno", "run", "-A"]);
  assert.deepEqual(interpreterOf("#! /bin/sh -e -u\n"), ["sh", "-e -u"]);
  assert.throws(() => interpreterOf("#!/usr/bin/env -S A=1 node"), /only `-S`/);
  assert.equal(quoteForMsys(`*'a\\"`), `"*'a\\\\\\""`);
  assert.deepEqual([0, 255, 256, -1, 397, -1073741510, -1073741819].map(statusOf), [
    0,
    255,
    255,
    255,
    255,
    130,
    139,
  ]);

  const takes = (arg: string, text?: string): boolean =>
    batchProblem("C:/x.cmd", [arg], "C:/", text) === undefined;
  const safe = [
    '"%NODE_EXE%" "%NPM_CLI_JS%" %*\r\n',
    'endLocal & goto #_undefined_# 2>NUL || title %COMSPEC% & "%_prog%"  "x" %*',
  ];
  const unsafe = [
    undefined,
    "x %1",
    "x %~f1",
    'x "%*"',
    "set A=%*",
    "call y %*",
    "y.cmd %*",
    "x %* | y",
    "y | x %*",
    "setlocal EnableDelayedExpansion\nx %*",
  ];
  for (const arg of ["a&b", "^", "!a!", "a|b", "a\\"]) {
    for (const text of safe) assert.ok(takes(arg, text), text);
    for (const text of unsafe) assert.ok(!takes(arg, text), text);
  }
  for (const arg of ["%a%", '"', "\n", "\r"]) assert.ok(!takes(arg, safe[0]));
  assert.ok(takes("C:/Program Files (x86)/a=b,c"));

  const shim = 'SET dp0=%~dp0\r\n  SET "_prog=node"\r\nx & "%_prog%" --flag "%dp0%\\..\\p\\c.js" %*\r\n';
  assert.deepEqual(shimTarget(shim, "C:/m/.bin"), ["node", "--flag", "C:/m/p/c.js"]);
  assert.equal(shimTarget(`@SET NODE_PATH=x\r\n${shim}`, "C:/m/.bin"), undefined);
});
