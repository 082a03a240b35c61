/** Scripts in the style of Perl's App::Unliner, whose layout is looser than ours. */
import { type Case, test } from "../support/project.ts";

function script(name: string, text: string, { args = [], ...rest }: Case): void {
  test(name, { files: { script: text, data: "b 1\na 2\nb 3\n" }, args: ["./script", ...args], ...rest });
}

script(
  "pipes at the start of lines, and one at the end",
  `
  def main {
    | cat $@
    | cut -d ' '
      -f 1
    | sort |   };`,
  { args: ["data"], stdout: "a\nb\nb\n" },
);

script(
  "comments in a def's head, and a default that touches its spec",
  `
  def /* the */ main # entry
    ( (word=s'it is') , quiet|q ) { echo $word }`,
  { stdout: "it is\n" },
);

script(
  "a template that adds a stage",
  `
  def main(limit=i) : template {
    cat $@
    [% IF limit.defined %] | head -[% limit %] [% END %]
  }`,
  { args: ["--limit", "1", "data"], stdout: "b 1\n" },
);

script(
  "options that reach Perl through the environment",
  `
  def main : pass-through { cat data | pick $@ }
  def pick(key=s) : perl -ne : env {
  print if /^$ENV{key} /;
  }`,
  { args: ["--key", "a"], stdout: "a 2\n" },
);

script(
  "Python with an indent, and awk through exec",
  `
  def main { second < data | total }
  def second : exec awk -f { { print $2 } }
  def total : python {
      import sys
      print(sum(map(int, sys.stdin)))
  }`,
  { stdout: "6\n" },
);
