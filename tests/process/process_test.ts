/** Process control, with real signals and a real terminal. */
import assert from "node:assert/strict";
import { quote } from "../../src/syntax/quote.ts";
import { Project, test } from "../support/project.ts";
import { isAlive, pause, Running, Terminal, until } from "../support/terminal.ts";

const PLUMBINGS = {
  "-A": ["-A"],
  "narrow flags": ["--allow-read", "--allow-write", "--allow-env", "--allow-run"],
};
const isEmpty = (folder: string) => [...Deno.readDirSync(folder)].length === 0;

const TRAPS = `
  def main { trapper a | trapper b || touch next }
  def trapper : perl {
    my ($name, $count) = @ARGV;
    $SIG{INT} = sub { $count++ };
    print STDERR "ready\\n";
    select undef, undef, undef, 0.02 until $count;
    select undef, undef, undef, 0.1 for 1 .. 4;
    open my $file, ">", $name;
    print $file $count;
  }
  def stubborn : bash {
    trap '' INT TERM HUP
    echo $$ > pid
    echo ready
    sleep 100
  }
  def tree { parent | sh -c 'echo $$ > second; exec sleep 100' || touch next }
  def parent : bash {
    (sleep 100 & echo $! > orphan)
    sleep 100 &
    echo $! > background
    wait
  }
  def counting { sh -c 'echo $$ > pid; exec yes' | sort | uniq -c }
`;

for (const [name, flags] of Object.entries(PLUMBINGS)) {
  Deno.test(`${name}: Ctrl-C reaches each child once, their clean-up is awaited, and nothing new starts`, async () => {
    using project = new Project({ Unlinerfile: TRAPS });
    await using terminal = new Terminal(project, project.command([], flags));
    await terminal.sees("ready");
    await terminal.sees("ready");
    await terminal.type("\x03");
    assert.equal(await terminal.status, 130);
    assert.deepEqual(["a", "b", "next"].map((file) => project.read(file)), ["1", "1", null]);
    assert.ok(isEmpty(project.tmp));
  });

  Deno.test(`${name}: a second Ctrl-C does not hang`, async () => {
    using project = new Project({ Unlinerfile: TRAPS });
    await using terminal = new Terminal(project, project.command(["stubborn"], flags));
    await terminal.sees("ready");
    await terminal.type("\x03");
    await pause(500);
    await terminal.type("\x03");
    assert.equal(await terminal.status, 130);
    assert.ok(!isAlive(project.read("pid")) && isEmpty(project.tmp));
  });

  for (const [signal, status] of [["SIGTERM", 143], ["SIGHUP", 129]] as const) {
    Deno.test(`${name}: ${signal} ends every stage and descendant`, async () => {
      using project = new Project({ Unlinerfile: TRAPS });
      await using run = new Running(project, project.command(["tree"], flags));
      await until(() => project.read("background") && project.read("second"));
      run.child.kill(signal);
      assert.equal((await run.child.status).code, status);
      // One whose parent has gone is found through /proc, which takes -A.
      if (name !== "-A" || Deno.build.os !== "linux") Deno.kill(Number(project.read("orphan")), "SIGKILL");
      else assert.ok(!isAlive(project.read("orphan")));
      assert.ok(!isAlive(project.read("background")) && !isAlive(project.read("second")));
      assert.ok(project.read("next") === null && isEmpty(project.tmp));
    });
  }

  Deno.test(`${name}: a signal ends a count`, async () => {
    using project = new Project({ Unlinerfile: TRAPS });
    await using run = new Running(project, project.command(["counting"], flags));
    await until(() => project.read("pid"));
    await pause(300);
    run.child.kill("SIGTERM");
    assert.deepEqual([await run.status, run.text], [143, ""]);
  });

  Deno.test(`${name}: a closed output ends the run quietly`, async () => {
    using project = new Project({ Unlinerfile: "def main { seq 1000000000 | tr 1 x | cat; touch next }" });
    const result = await project.exec(["sh", "-c", '"$@" | head -n 1', "-", ...project.command([], flags)]);
    assert.deepEqual([result.stdout, result.stderr, project.read("next")], ["x\n", "", null]);
  });

  Deno.test({
    name: `${name}: a child has no descriptor of another's, and many pipelines leak none`,
    ignore: Deno.build.os !== "linux",
    async fn() {
      using project = new Project({
        Unlinerfile: `
          def main {
            true | both | true
            held > before
            ${"ten; ".repeat(10)}
            held > after
            sleep 0.2 | both | foreign | both
          }
          def ten { ${"true | true > /dev/null; true < Unlinerfile | true; ".repeat(5)} }
          def both { true; cat }
          def held { sh -c 'sleep 0.2; ls /proc/$PPID/fd | wc -l' }
          def foreign : perl -l {
            my %own = map { readlink "/proc/$$/fd/$_", 1 } 0 .. 2;
            print for grep { /^(pipe|socket):|\\/pipe/ && !$own{$_} } map { readlink } glob "/proc/$$/fd/*";
          }`,
      });
      // Whatever started the tests may have left descriptors open.
      const clean = "import os, sys; os.closerange(3, 1024); os.execv(sys.argv[1], sys.argv[1:])";
      const { stdout, stderr, status } = await project.exec([
        "python3",
        "-c",
        clean,
        ...project.command([], flags),
      ]);
      assert.deepEqual([stdout, stderr, status], ["", "", 0]);
      assert.ok(Number(project.read("after")) <= Number(project.read("before")) + 2, project.read("after")!);
    },
  });
}

Deno.test("a child that ignores SIGTERM is killed after the grace time", async () => {
  using project = new Project({ Unlinerfile: TRAPS });
  await using run = new Running(project, project.command(["stubborn"]));
  await run.sees("ready");
  run.child.kill("SIGTERM");
  assert.equal(await run.status, 143);
  assert.ok(!isAlive(project.read("pid")));
});

Deno.test("SIGINT without a terminal is passed on", async () => {
  using project = new Project({ Unlinerfile: TRAPS });
  await using run = new Running(project, [
    "python3",
    "-c",
    "import os, sys; os.setsid(); os.execv(sys.argv[1], sys.argv[1:])",
    ...project.command(["trapper", "a"]),
  ]);
  await run.sees("ready");
  run.child.kill("SIGINT");
  assert.deepEqual([await run.status, project.read("a")], [130, "1"]);
});

Deno.test("commands get the terminal, and /dev/tty inside a pipeline", async () => {
  using project = new Project({
    Unlinerfile: `
      def main { test -t 0; test -t 1; test -t 2; echo data | ask | tr a-z A-Z }
      def ask : bash { read -rsp "password:" word < /dev/tty; echo "$word $(cat)" }`,
  });
  await using terminal = new Terminal(project, project.command([]));
  await terminal.sees("password:");
  await terminal.type("secret\n");
  await terminal.sees("SECRET DATA");
  assert.equal(await terminal.status, 0);
  assert.ok(!terminal.text.includes("secret"));
});

Deno.test("Ctrl-Z stops the run and fg resumes it", async () => {
  using project = new Project({
    Unlinerfile: `def main { sh -c 'echo ready; read line; echo "got $line"' | /bin/cat; echo done }`,
  });
  await using terminal = new Terminal(project, ["bash", "--norc", "-i"], {
    env: { PS1: "prompt> ", HISTFILE: "" },
  });
  await terminal.type(`${project.command([]).map(quote).join(" ")}\n`);
  await terminal.sees("ready");
  await terminal.type("\x1a");
  await terminal.sees("Stopped");
  await terminal.type("fg\n");
  await terminal.sees("mod.ts\r\n");
  await terminal.type("on\n");
  await terminal.sees("got on");
  await terminal.sees("done");
});

test("the temporary folder goes after a failure", { file: "def main : bash { exit 9 }", status: 9 });
test("and after a fault in the middle", {
  file: "def main { b; echo ${x:?} }\ndef b : bash { true }",
  status: 2,
});
