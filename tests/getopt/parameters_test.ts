/** Parameters, which name a def's arguments, and `: requires`. */
import { test } from "../support/project.ts";

const file = `
  # Pack it.
  def pack(
    <version>,  # what to call it
    (<level>=i 6),
    (<files>...),
    quiet|q,
  ) { printf '[%s]' $version $level $files $quiet - $# }
  def pair(<a>, (<b>)) { echo $a \${b:-none} }
  def some(<n>=i...) : template { echo [% n.join("+") %] }
  def perl(<in-file>) : perl : env { print $ENV{in_file}, @ARGV }
  def ts(<n>=i, <rest>...) : ts { console.log(options.n + 1, options.rest.join()) }
  def stage { pair $(echo x) | tr x y }
  def bad { touch ran; false && pair }`;

const RUNS: [string[], string][] = [
  [["pack", "1 0"], "[1 0][6][][-][1]"],
  [["pack", "v", "-q", "0_9", "a b", "*"], "[v][9][a b][*][1][-][4]"],
  [["pair", "--", "-a"], "-a none\n"],
  [["some", "1", "2"], "1+2\n"],
  [["perl", "f"], "ff"],
  [["ts", "1", "a", "b"], "2 a,b\n"],
  [["stage"], "y none\n"],
  [["-n", "pair", "a b", "c"], "echo 'a b' c\n"],
];
for (const [args, stdout] of RUNS) test(args.join(" "), { file, args, stdout });

const REFUSED: [string[], RegExp][] = [
  [
    ["pack"],
    /`<version>` is missing[^]*usage: unliner pack \[OPTIONS\] <version> \[<level>\] \[<files>...\]/,
  ],
  [["pack", "v", "x"], /`<level>` expects an integer, not `x`/],
  [["pack", "--version", "v"], /unknown option `--version`/],
  [["pair", "a", "b", "c"], /too many arguments, from `c`[^]*usage: unliner pair <a> \[<b>\]/],
  [["some"], /`<n>` is missing/],
  [["perl", "a", "b"], /too many/],
  [["bad"], /`<a>` is missing[^]*usage: pair <a>/],
];
for (const [args, stderr] of REFUSED) {
  test(`refused: ${args.join(" ")}`, { file, args, status: 2, stderr, after: { ran: null } });
}

test("help", {
  file,
  args: ["pack", "--help"],
  stdout: [
    /Usage: unliner pack \[OPTIONS\] <version> \[<level>\] \[<files>...\]\n/,
    /<version> +what to call it/,
  ],
});
test("--check knows parameters, and finds a call with too few", {
  file,
  args: ["--check"],
  status: 2,
  stderr: /^Unlinerfile:13:\d+: .*missing\n.*\n.*\nhint: .*\n$/,
});

const FAULTS: [string, RegExp][] = [
  ["def a((<x>), <y>) {}", /:1:14: .*may be left out/],
  ["def a(<x>..., (<y>)) {}", /:1:16: .*takes all the rest/],
  ["def a(<x>=s@) {}", /:1:7: .*bad parameter/],
  ["def a((<x>=i y)) {}", /:1:14: .*must be an integer/],
  ["def a(<x>, x=s) {}", /would both be `\$x`/],
];
for (const [file, stderr] of FAULTS) test(`fault: ${file}`, { file, status: 2, stderr });

const REQUIRING = "def main { touch ran && up --to a }\ndef up(to=s) : requires TOKEN to { echo $TOKEN }";
test("what is required is there", { file: REQUIRING, env: { TOKEN: "t" }, stdout: "t\n" });
test("what is required is looked for before anything starts", {
  file: REQUIRING,
  env: { TOKEN: "" },
  status: 2,
  stderr: /:2:25: .*`up` requires `\$TOKEN`/,
  after: { ran: null },
});
test("all that is missing is named", {
  file: REQUIRING,
  args: ["up"],
  status: 2,
  stderr: /`\$TOKEN` and `--to`/,
});
test("--check requires nothing", { file: REQUIRING.replace("echo $TOKEN", ""), args: ["--check"] });

const SETTINGS: [args: string[], stdout: string, stderr: RegExp | ""][] = [
  [["release", "version=1.2"], "version=1.2", /^unliner: warning: .* into <version>; .*by its place.*\n$/],
  [["release", "1", "dry_run=1"], "1 dry_run=1", /^.* into <notes>; .*write `--dry-run`\n$/],
  [["release", "t=a b"], "t=a b", /^.*write `--target 'a b'`\n$/],
  [["release", "stage=prod"], "stage=prod", /^.*write `stage=prod` before the task's name\n$/],
  [["lib:ship", "tag=2"], "tag=2", /^.*write `lib:tag=2` before/],
  [["release", "other=1"], "other=1", ""],
  [["release", "--target", "version=1", "2"], "2", ""],
  [["release", "--", "version=1.2"], "version=1.2", ""],
  [["plain", "stage=prod"], "stage=prod", ""],
];
for (const [args, stdout, stderr] of SETTINGS) {
  test(`${args.join(" ")} runs as it is, ${stderr ? "with a" : "and gets no"} warning`, {
    file: `
      include "lib" as lib
      let stage = dev
      def release(<version>, (<notes>...), target|t=s, dry-run) { echo $version $notes }
      def plain { echo $@ }`,
    files: { lib: "let tag = 1\ndef ship(<what>) { echo $what }" },
    args,
    stdout: `${stdout}\n`,
    stderr,
  });
}
