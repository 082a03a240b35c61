/** A member's script goes to cmd.exe, as npm would send it. */
import { wineTest } from "./wine.ts";

wineTest("a workspace", {
  Unlinerfile: "workspace\ndef build : each : needs ^build {}\n",
  "package.json": '{ "workspaces": ["p/*"] }',
  "node_modules/.bin/say.cmd": "@echo %*\r\n",
  "p/a/package.json": JSON.stringify({
    name: "a",
    dependencies: { b: "*" },
    scripts: { build: 'say "x & y" %npm_package_name%&& say' },
  }),
  "p/b/package.json": JSON.stringify({ name: "b", scripts: { prebuild: "echo pre", build: "echo b" } }),
}, async (project) => {
  await project.expect(["-j1", "--filter", "./p/a", "build", "--", "1 & 2"], {
    stdout: /^pre\s+b\s+"x & y" a\s+"1 & 2"\s*$/,
  });
});
