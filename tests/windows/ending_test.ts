/** `tool parent` and `tool orphan` start a process that holds a file, and `tool held` says whether it lives. */
import { until, wineTest } from "./wine.ts";

const FILES = {
  Unlinerfile: `
    def main {
      slow || echo $?; tool held a; tool held b
      asleep || echo $?
      tool parent c | { read -r line; nothing; } || echo $?; tool held c
    }
    def slow : timeout 6s { defer echo deferred; tool orphan a; tool parent b | cat }
    def asleep : timeout 0.2s { sleep 100 | cat }

    def failing : parallel : needs _stays _fails { echo never }
    def _stays { defer touch cleaned; tool orphan d; tool parent e }
    def _fails { until test -e e; do sleep 0.1; done; exit 5 }
    def after { tool held d; tool held e; echo clean* }

    def interrupted { defer echo deferred; tool parent f | sleep 100; echo never }
    def last { tool held f }

    def _server : service started { tool orphan i; tool parent j }
    def killed : needs _server { touch up; sleep 100 }
    def afterKilled { tool held i; tool held j }

    def shared : parallel : needs _shares (_failsAfter g) {}
    def _shares { tool count 100000 | { tool parent g; tool line; } }
    def _failsAfter { until test -e $1; do sleep 0.1; done; exit 5 }
    def afterShared { tool held g }
    def narrow : timeout 4s { defer tool deferred; tool hold h | tool copy | tool copy | tool copy }
    def afterNarrow { tool held h }
  `,
};

wineTest("a time-out or a failure ends a task's descendants", FILES, async (project) => {
  await project.expect([], {
    stdout: "started\ndeferred\n124\nended\nended\n124\n127\nended\n",
    stderr: /nothing: command not found/,
  });
  await project.expect(["failing"], { status: 5, stderr: /_fails/ });
  await project.expect(["after"], { stdout: "ended\nended\ncleaned\n" });
});

wineTest("Ctrl-C ends a task's descendants, and defer runs", FILES, async (project) => {
  const child = project.start(["interrupted"]);
  await until("the descendant", () => project.read("f") !== null);
  // Wine turns this into a Ctrl-C for the one process.
  child.kill("SIGINT");
  await project.finish(child, { status: 130, stdout: "deferred\n", stderr: /^/ });
  await project.expect(["last"], { stdout: "ended\n" });
});

wineTest("a service does not outlive a runner that is killed", FILES, async (project) => {
  const child = project.start(["killed"]);
  await until("the service", () => project.read("up") !== null);
  child.kill("SIGKILL");
  await child.output();
  await project.expect(["afterKilled"], { stdout: "ended\nended\n" });
});

wineTest(
  "a command that shares its input is ended too, as is any under narrow permissions",
  FILES,
  async (project) => {
    await project.expect(["shared"], { status: 5, stderr: /_failsAfter/ });
    const flags = ["--allow-read=.", "--allow-env", "--allow-run=tool"];
    await project.expect(["narrow"], { flags, status: 124, stdout: "[deferred]\n", stderr: /timed out/ });
    await project.expect(["afterShared", "afterNarrow"], { stdout: "ended\nended\n" });
  },
);
