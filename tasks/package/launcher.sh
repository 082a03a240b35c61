#!/bin/sh
# Replaces itself with Deno, so that signals, the terminal and the status are the runner's own.
# Its variables have odd names, since one that the caller exports would go on with our value.

# Whether a folder is the package. Deno takes `..` as text, which is wrong after a link.
is_package() {
  _unliner_dir=$1
  case $1 in
    *..*) return 1 ;;
    [!/]*) _unliner_dir=$PWD/$1 ;;
  esac
  [ "$0" -ef "$_unliner_dir/bin/unliner.bin" ] && [ ! -L "$_unliner_dir" ]
}

# Takes the binaries in one node_modules. There are several only if it serves several kinds of machine.
choose() {
  _unliner_deno=$1
  [ $# = 1 ] && return
  case $(uname -sm) in
    "Linux x86_64") _unliner_deno=linux-x64-glibc ;;
    "Linux aarch64") _unliner_deno=linux-arm64-glibc ;;
    "Darwin x86_64") _unliner_deno=darwin-x64 ;;
    "Darwin arm64") _unliner_deno=darwin-arm64 ;;
  esac
  for _unliner_each; do
    case $_unliner_each in */"$_unliner_deno"/deno) _unliner_deno=$_unliner_each ;; esac
  done
}

# npm links this file from node_modules/.bin or from a global bin folder. Trying those saves a process.
if ! is_package "${0%/*/*}/@x/unliner" && ! is_package "${0%/*/*}/lib/node_modules/@x/unliner"; then
  _unliner_dir=$(PATH=$PATH:/usr/bin:/bin readlink -f -- "$0") || exit
  _unliner_dir=${_unliner_dir%/bin/unliner.bin}
fi
# Without --quiet, Deno would offer to upgrade a binary that is npm's.
set -- run -A --quiet --no-config --no-lock "$_unliner_dir/bin/start.js" "$@"

# The Deno that npm brought is in a node_modules at or above the package. Yarn gives each package its own.
while :; do
  case $_unliner_dir in
    */unplugged) choose "$_unliner_dir"/@deno-*-npm-DENO_VERSION-*/node_modules/@deno/*/deno ;;
    *) choose "$_unliner_dir"/node_modules/@deno/*64*/deno ;;
  esac
  [ -x "$_unliner_deno" ] && exec "$_unliner_deno" "$@"
  [ -n "$_unliner_dir" ] || break
  _unliner_dir=${_unliner_dir%/*}
done
command -v deno > /dev/null && exec deno "$@"

echo "unliner: npm brought no Deno for this machine, and there is none on PATH" >&2
echo "  hint: install the package again with --include=optional, or install Deno 2.9 or later" >&2
exit 127
