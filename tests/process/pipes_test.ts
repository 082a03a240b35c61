/** Pipes where a daemon, a rare signal or a bare system gets in the way. */
import assert from "node:assert/strict";
import { Project, ROOT } from "../support/project.ts";
import { isAlive } from "../support/terminal.ts";
import { bash, NARROW, WAYS } from "../system/ways.ts";

const Unlinerfile = `
  def daemon : bash { nohup sleep 30 < /dev/null > /dev/null 2>&1 & echo $! >> pids; echo up }
  def two { true; daemon }
  def merged { daemon 2>&1 }
  def daemons {
    daemon 2>&1 | tee log
    two | cat -n | tr -d ' \\t'
    yes | daemon
    echo $(daemon 2>&1)
  }
  def rare { sh -c 'kill -35 $$' | wc -l }
  def pass { true; cat }
  def joined { echo a | pass | pass | tr a b }
  def long { echo a ${"| pass ".repeat(40)}}
  def body : bash { echo typed }
  def bare { joined; body }
  def raw { printenv V | od -An -tx1 }
`;
const NAMESPACE = ["unshare", "--map-root-user", "--mount"];
const canMount = Deno.build.os === "linux" &&
  new Deno.Command("sh", { args: ["-c", `${NAMESPACE.join(" ")} mount -t tmpfs none /proc`] }).outputSync()
    .success;

/** The daemons are still there, so the run did not wait for their end. */
function endDaemons(project: Project, count: number): void {
  const pids = project.read("pids")!.trim().split("\n");
  const living = pids.filter(isAlive);
  for (const pid of living) Deno.kill(Number(pid), "SIGKILL");
  assert.equal(living.length, count);
}

for (const [name, way] of Object.entries(WAYS)) {
  Deno.test(`${name}: a daemon holds no pipe that it has not kept itself`, async () => {
    using project = new Project({ Unlinerfile });
    const { stdout, stderr, status } = await project.exec(way(project, "daemons"));
    const merged = await project.exec(way(project, "merged"));
    endDaemons(project, 5);
    assert.deepEqual([stdout, stderr, status, merged.stdout], ["up\n1up\nup\nup\n", "", 0, "up\n"]);
  });

  Deno.test(`${name}: a signal that Deno has no name for gives its status`, async () => {
    using project = new Project({ Unlinerfile });
    const { stdout, stderr, status } = await project.exec(way(project, "rare"));
    assert.deepEqual([stdout, status], ["0\n", 163]);
    assert.match(stderr, /^unliner: rare: .* failed with status 163 at \S+\n$/);
  });

  Deno.test(`${name}: running out of descriptors is explained`, async () => {
    using project = new Project({ Unlinerfile });
    const { stderr, status } = await project.exec(bash('ulimit -n 64; "$@"', way(project, "long")));
    assert.match(stderr, /Unlinerfile:\d+:\d+: error: this run needs more open files[^]*ulimit -n/);
    assert.equal(status, 126);
    assert.deepEqual([...Deno.readDirSync(project.tmp)], []);
  });

  Deno.test(`${name}: tasks that run out of descriptors together say so once`, async () => {
    const defs = Array.from({ length: 40 }, (_, index) => `def a${index} { sleep 0.2 | cat -n }\n`);
    using project = new Project({ Unlinerfile: `${defs.join("")}def t : needs a* : parallel {}` });
    const runs = [way(project, "t"), ...name === "-A" ? [project.command(["-k", "-j40", "a*"])] : []];
    for (const words of runs) {
      const { stderr, status } = await project.exec(bash('ulimit -n 64; "$@"', words));
      assert.deepEqual([stderr.match(/error: .*/g), status], [[
        "error: this run needs more open files than the system allows",
      ], 126]);
      assert.doesNotMatch(stderr, /EMFILE|os error/);
    }
  });

  Deno.test({
    name: `${name}: pipes between defs need neither env nor mkfifo`,
    ignore: !canMount,
    async fn() {
      using project = new Project({ Unlinerfile, empty: "" });
      const script = 'for p in /usr/bin/env $(command -v mkfifo); do mount --bind empty $p; done; "$@"';
      const { stdout, stderr } = await project.exec([...NAMESPACE, ...bash(script, way(project, "joined"))]);
      assert.deepEqual([stdout, stderr], ["b\n", ""]);
    },
  });

  // `deno task` itself cannot start without /proc, nor find its own programs without a PATH.
  if (name === "deno task") continue;

  Deno.test({
    name: `${name}: pipes and bodies work without /proc`,
    ignore: !canMount,
    async fn() {
      using project = new Project({ Unlinerfile });
      // Deno cannot compile TypeScript there, so its cache must be warm.
      await project.expect(["joined"], { stdout: "b\n" });
      const argv = [...NAMESPACE, ...bash('mount -t tmpfs none /proc; "$@"', way(project, "bare"))];
      const { stdout, stderr } = await project.exec(argv);
      assert.deepEqual([stdout, stderr], ["b\ntyped\n", ""]);
    },
  });
}

for (const flags of [["-A"], NARROW, ["--allow-read=.", "--allow-write", "--allow-env", "--allow-run"]]) {
  Deno.test(`${flags.join(" ")}: programs are found with no PATH`, async () => {
    using project = new Project({
      Unlinerfile:
        "def main { echo a | tr a b; PATH=/bin:$PATH body; body; no-such }\ndef body : bash { seq 1 }",
    });
    const cache = ["HOME", "DENO_DIR"].flatMap((name) =>
      Deno.env.has(name) ? `${name}=${Deno.env.get(name)}` : []
    );
    const { stdout, stderr, status } = await project.exec([
      "env",
      "-i",
      ...cache,
      ...project.command([], flags),
    ]);
    assert.deepEqual([stdout, status], ["b\n1\n1\n", 127]);
    assert.match(stderr, /no-such: command not found/);
  });
}

Deno.test("-A: a variable that is not UTF-8 reaches every stage", async () => {
  using project = new Project({ Unlinerfile });
  const { stdout } = await project.exec(bash(`V=$'a\\xff' "$@"`, project.command(["raw"])));
  assert.equal(stdout.trim(), "61 ff 0a");
});

Deno.test("-A: it outlasts the `unset` of another, whatever the command's streams are", async () => {
  using project = new Project({
    Unlinerfile: "def main { unset HOME; printenv V; printenv V > out; printenv HOME || true }",
  });
  const { bytes, stderr } = await project.exec(bash(`V=$'a\\xff' "$@" && cat out`, project.command([])));
  assert.deepEqual([bytes.toHex(), stderr], ["61ff0a61ff0a", ""]);
});

Deno.test("-A: a variable that the caller passed twice is replaced, or taken out, whole", async () => {
  using project = new Project({
    Unlinerfile: `def main { V=new sh -c 'echo $V'; V=new env | grep ^V=; unset V; sh -c 'echo \${V-none}' }`,
    // No shell can pass a name twice.
    "twice.py": [
      "import ctypes, os, sys",
      "array = lambda texts: (ctypes.c_char_p * (len(texts) + 1))(*map(os.fsencode, texts))",
      'variables = ["V=1", "V=2", *map("=".join, os.environ.items())]',
      "ctypes.CDLL(None).execve(os.fsencode(sys.argv[1]), array(sys.argv[1:]), array(variables))",
    ].join("\n"),
  });
  const { stdout } = await project.exec(["python3", "twice.py", ...project.command([])]);
  assert.equal(stdout, "new\nV=new\nnone\n");
});

Deno.test("where such a variable is lost, that is told once", async () => {
  using project = new Project({
    Unlinerfile: `${Unlinerfile}\ndef twice { pass | cat -n; raw }`,
  });
  const runs = [
    ["V", WAYS["narrow flags"](project, "twice")],
    ["V", WAYS["deno task"](project, "twice")],
    ["OLDPWD", WAYS["narrow flags"](project, "joined")],
  ] as const;
  for (const [name, words] of runs) {
    const { stderr } = await project.exec(bash(`env ${name}=$'a\\xff' "$@"`, words));
    assert.deepEqual(stderr.match(/warning: \S+ is not UTF-8/g), [`warning: \`$${name}\` is not UTF-8`]);
  }
});

Deno.test("a stage may be a script with no #! line, and starts with SIGPIPE at its default", async () => {
  using project = new Project({
    Unlinerfile: "def main { echo a | ./plain | head -n 2 }",
    plain: "cat; yes",
  });
  Deno.chmodSync(project.path("plain"), 0o755);
  for (const flags of [["-A"], NARROW]) await project.expect([], { flags, stdout: "a\ny\n" });
});

Deno.test("the runner can wait for more pipes than Deno has threads, and take a variable out", async () => {
  using project = new Project({
    "many.ts": `
      import { Launcher } from "${ROOT}src/process/launcher.ts";
      import { ProcessGroup } from "${ROOT}src/process/process_group.ts";
      import { REMOVED } from "${ROOT}src/system/streams.ts";
      const group = new ProcessGroup();
      const launcher = new Launcher({ alone: true });
      const pipes = [];
      while (pipes.length < 40) pipes.push(await launcher.pipe());
      const reads = pipes.map(({ reader }) => reader.read());
      const launch = { argv: ["sh", "-c", "echo \\\${A-gone} $B"], cwd: "/", env: { A: REMOVED } };
      await (await launcher.spawn({ ...launch, streams: [0, 1, 2], group })).status;
      await launcher.spawn({ ...launch, streams: [0, pipes[39].writer, 2], group });
      await Deno.stdout.write(await reads[39]);
      for (const { writer } of pipes) writer.close();
      await Promise.all(reads);
      launcher.close();`,
  });
  for (const flags of [["-A"], NARROW]) {
    const { stdout, stderr } = await project.exec(["deno", "run", ...flags, "many.ts"], {
      env: { A: "a", B: "b" },
    });
    assert.deepEqual([stdout, stderr], ["gone b\ngone b\n", ""]);
  }
});
