/** Justfiles, judged by just. */
import assert from "node:assert/strict";
import { has, just } from "./support.ts";

const test = has("just") ? Deno.test : Deno.test.ignore;

test("parameters, lines and dependencies", async (context) => {
  using project = just(String.raw`
    default-target := "debug build"
    quoted := '"a b" c*'
    alias g := greet

    # Say hello.
    # Politely.
    [group("talk")]
    greet name greeting="hello there" *rest:
        @args {{greeting}} "{{name}}" '{{rest}}' "{{rest}}" x{{name}} {{rest}} {{quote(name)}}

    build target=default-target +flags="-v": (show target flags) && (show "after" "")
        args build {{target}} {{quoted}}

    show a b:
        args "{{a}}" {{b}}

    lines:
        cd bin
        x=1; export Y=2
        args "$PWD" "${"$"}{x:-none}" "${"$"}{Y:-none}" \
            continued {{{{braces}}
        -fail 2
        @-exit 3
        exit 0
        # a comment
        fail 3 | cat; for n in 1 2; do echo $n; done
        fail 4
        echo never

    exported $A b $C="c":
        sh -c 'echo $A-$b-$C'

    [positional-arguments]
    positional first second="two":
        args "$@" $0

    run +command:
        {{command}}

    base:
        echo base
    left: base
    right: base
    shared: left right (show "1" "") (show "1" "") (show "2" "")

    setup:
        echo setup
    step n: setup
        echo {{n}}
    repeated: setup && (step "3")
        just step 1
        V=1 {{just_executable()}} step 2

    [arg("mode", long, short="m")]
    [arg("fast", long, value="yes")]
    options mode="slow" fast="no":
        args {{mode}} {{fast}}
  `);
  await project.import();
  assert.match(project.summary, /15 of 15 tasks/);
  assert.match(
    project.text,
    /^# Say hello.\n# Politely.\ndef greet\(<name>, \(<greeting> "hello there"\), \(<rest>...\)\)/m,
  );
  assert.match(project.text, /: group talk/);
  assert.doesNotMatch(project.text, /just step/);
  await project.allSame(context, [
    ["g", "A B"],
    ["greet", "", "", "--x", "c d"],
    "build",
    ["build", "", "-a", "-b"],
    "lines",
    "exported 1 2",
    "positional one",
    ["run", "echo a | tr a b"],
    "shared",
    "repeated",
    "options",
    "options -m quick --fast",
  ]);
});

test("variables, conditionals and functions", async (context) => {
  using project = just(
    String.raw`
    set dotenv-load
    export STAGE := env("STAGE", "dev")
    log := ${"`cat out/log 2>/dev/null; echo end`"}
    name := "My Lib.tar.gz"
    kind := if os() == "plan9" { error("no") } else if name =~ 'L.b' { "lib" } else { "bin" }
    version := "1"

    values flag="":
        args "$STAGE" $SECRET {{kind}} {{ if flag != "" { "--flag " + flag } else { "" } }} {{env("NONE", "")}}
        args {{ if flag == "x" { "'a b'" } else { "c" } }} {{os()}} {{arch()}} {{os_family()}} {{ "a" / "b" }}
        {{ if flag == "x" { "echo one | tr o O" } else { "" } }}
        version=2; echo $version {{version}}

    write:
        echo changed > out/log
    early: write
        args {{log}} {{${"`cat out/log`"}}}

    functions:
        args "{{uppercase(name)}}" "{{lowercase(name + "X")}}" "{{replace(name, ".", "*&")}}" "{{trim(" a ")}}"
        args "{{trim_end_match(name, ".gz")}}" "{{file_stem(name)}}" {{extension(name)}} {{kebabcase(name)}}
        args {{clean("a/../b//c/")}} {{absolute_path("../x")}} {{absolute_path("y")}} {{join("a", "/b", "c")}}
        args {{justfile_directory()}} {{invocation_directory()}} {{path_exists("bin")}} {{file_name("a/b")}}
        args {{parent_directory("a/b")}} {{shell("echo $1", "z")}} "{{BOLD}}" {{replace_regex("ab", "(a)", "$1-")}}

    install:
        echo {{is_dependency()}}
    needs-install: install

    broken:
        echo {{blake3("x")}}
    after-broken: broken
  `,
    { ".env": "SECRET=s3\n" },
  );
  await project.import();
  assert.match(
    project.summary,
    /TODO broken: Shell has nothing for `blake3\(\)`\n.*TODO after-broken: it depends on `broken`/,
  );
  assert.match(project.text, /#\s+broken:\n#\s+echo \{\{blake3\("x"\)\}\}\ndef broken/);
  await project.allSame(context, ["values", "early", "install", "needs-install"]);
  await project.allSame(context, ["values x"], { env: { STAGE: "" } });
  await project.allSame(context, ["functions"], { cwd: "bin" });
});

test("scripts, settings, imports and modules", async (context) => {
  using project = just(
    `
    set shell := ["bash", "-euo", "pipefail", "-c"]
    import "more.just"
    mod web
    export TOP := env("NONE", "top") + _word
    _word := "w"

    first:
        echo first

    script name *rest:
        #!/usr/bin/env bash
        fail 2
        cat <<END
        {{name}} {{rest}} [% kept %] }
        END

    computed $name=_word: && first
        #!/usr/bin/env python3
        import os
        print("{{uppercase(name)}} {{_word}}", os.environ["name"])

    lone:
        #!/bin/sh
        echo lone

    [script]
    stops:
        fail 2
        echo never

    strict:
        echo a; fail 3 && echo no; echo b
        echo a | grep b | cat
        echo never

    [working-directory("bin")]
    [env("E", "e")]
    inside: && where
        pwd; echo $E

    [no-cd]
    here:
        pwd

    all: web::where where
        just web where
  `,
    { "more.just": "where:\n  pwd\n", "web/mod.just": "where:\n  pwd; echo $TOP\n" },
  );
  await project.import();
  assert.match(project.text, /^include "web\/Unlinerfile" as web$/m);
  await project.expect([], { stdout: "first\n" });
  await project.allSame(context, [
    "script a b c",
    "lone first",
    "computed",
    "computed z",
    "stops",
    "strict",
    "inside",
    "all",
  ]);
  await project.allSame(context, ["here"], { cwd: "out" });
});

test("a justfile is never run, and its errors have their place", async () => {
  using project = just("x := `touch ran`\na:\n  echo {{x}} {{y}}\n");
  const { env } = project;
  const after = { Unlinerfile: null, ran: null };
  await project.expect(["--import"], {
    env,
    status: 2,
    stderr: /^justfile:3:16: error: variable `y` not defined/,
    after,
  });
  await project.expect(["--import"], {
    env: { PATH: "/nowhere" },
    status: 2,
    stderr: /brew install just/,
    after,
  });
  project.write({
    justfile: "x := `touch ran`\nsecret := x'$HOME'\na:\n  echo {{x}}\nb:\n  echo {{secret}}\n",
  });
  await project.import();
  assert.equal(project.read("ran"), null);
  assert.match(project.summary, /TODO b: just describes `secret` only as this machine expands it/);
});
