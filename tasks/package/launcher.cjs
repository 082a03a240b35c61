#!/usr/bin/env node
// The command of the portable package. Only a Node script can be started by every package manager on every system.
const { spawn } = require("node:child_process");
const { constants } = require("node:os");
const { dirname, join } = require("node:path");

/** The Deno that the package manager brought, or else the one on PATH. */
function findDeno() {
  const { platform, arch } = process;
  try {
    const manifest = require.resolve(
      `@deno/${platform}-${arch}${platform === "linux" ? "-glibc" : ""}/package.json`,
    );
    return join(dirname(manifest), platform === "win32" ? "deno.exe" : "deno");
  } catch {
    return "deno";
  }
}

const words = process.argv.slice(2);
// Node passes on only the descriptors that it is told of, and a shell's `<(…)` is an argument that names one.
const stdio = [0, 1, 2];
for (const word of words) {
  const [, number] = /(?:^|=)\/(?:dev|proc\/self)\/fd\/(\d{1,3})$/.exec(word) ?? [];
  if (number) stdio[number] = Number(number);
}
const flags = ["run", "-A", "--quiet", "--no-config", "--no-lock"];
const runner = spawn(findDeno(), [...flags, join(__dirname, "start.js"), ...words], { stdio: [...stdio] });

// On Windows the console tells the runner itself, and `kill` would end it before it could clean up.
const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT", "SIGBREAK"];
for (const name of SIGNALS) process.on(name, () => process.platform === "win32" || runner.kill(name));

runner.on("error", () => {
  console.error("unliner: npm brought no Deno for this machine, and there is none on PATH");
  console.error("  hint: install the package again with --include=optional, or install Deno 2.9 or later");
  process.exit(127);
});
runner.on("exit", (status, signal) => {
  process.exitCode = status ?? 128 + constants.signals[signal];
  // A calling script stops at Ctrl-C only if its command died of it.
  if (signal === "SIGINT") process.removeAllListeners(signal).kill(process.pid, signal);
});
