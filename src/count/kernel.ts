/**
 * The inner loops of the one pass, in WebAssembly, whose vector instructions look at 16 bytes at a time.
 *
 * A span is two addresses: the start of a line or field, and its end. `lines` makes a list of spans from
 * `$first` up to the address that it returns. Each filter narrows such a list in place, and `count` takes what is
 * left. All of them may read up to 64 bytes past a span.
 */
import { assemble } from "./assemble.ts";
import { ENTRY, HEADER, NO_DELIMITER } from "./layout.ts";

const add = (name: string, amount: number | string): string =>
  `(local.set ${name} (i32.add ${name} ${amount}))`;
const least = (a: string, b: string): string => `(select ${a} ${b} (i32.lt_s ${a} ${b}))`;

/** Runs `body` with each span in `$start` and `$end`. */
const eachSpan = (body: string): string => `
  (block $done (loop $spans
    (br_if $done (i32.ge_s $first $last))
    (local.set $start (i32.load $first))
    (local.set $end (i32.load offset=4 $first))
    ${body}
    ${add("$first", 8)}
    (br $spans)))`;

/** Writes a span at `$out`, and keeps it there if `condition` is 1. A branch would often be mispredicted. */
const give = (start: string, end: string, condition = "1"): string => `
  (i32.store $out ${start})
  (i32.store offset=4 $out ${end})
  ${add("$out", `(i32.shl ${condition} 3)`)}`;

/** Moves `$at` to the first byte for which `test` of `$bytes` holds, or to `$end`. */
const advanceTo = (test: string): string => `
  (loop $search
    (local.set $bytes (v128.load $at))
    (local.set $bits (i8x16.bitmask ${test}))
    ${add("$at", "(i32.ctz (i32.or $bits 0x10000))")}
    (br_if $search (i32.and (i32.eqz $bits) (i32.lt_s $at $end))))
  (local.set $at ${least("$at", "$end")})`;

/** Adds the newlines of 16 bytes to `$bits`, and to `$odd` all that is neither printable ASCII nor a tab. */
const classify = (offset: number): string => `
  (local.set $bytes (v128.load offset=${offset} $at))
  (local.set $ends (i8x16.eq $bytes $newline))
  (local.set $odd (v128.or $odd
    (v128.andnot (i8x16.lt_s $bytes $space) (v128.or $ends (i8x16.eq $bytes $tab)))))
  (local.set $bits (i64.or $bits (i64.shl (i64.extend_i32_u (i8x16.bitmask $ends)) (i64.const ${offset}))))`;

const LINES = `
(func $lines (param $at $end $out i32) (result i32)
  (local $found i32) (local $bits i64) (local $bytes $ends $odd $newline $tab $space v128)
  (local.set $newline (i8x16.splat 10))
  (local.set $tab (i8x16.splat 9))
  (local.set $space (i8x16.splat 32))
  (i32.store $out $at)
  (loop $bytes
    (local.set $bits (i64.const 0))
    ${[0, 16, 32, 48].map(classify).join("")}
    ;; With no newline this writes a span too, but does not keep it.
    (loop $newlines
      (local.set $found (i32.add $at (i32.wrap_i64 (i64.ctz $bits))))
      (i32.store offset=4 $out $found)
      (i32.store offset=8 $out (i32.add $found 1))
      ${add("$out", "(i32.shl (i64.ne $bits (i64.const 0)) 3)")}
      (local.set $bits (i64.and $bits (i64.sub $bits (i64.const 1))))
      (br_if $newlines (i64.ne $bits (i64.const 0))))
    ${add("$at", 64)}
    (br_if $bytes (i32.lt_s $at $end)))
  (i32.store ${HEADER.isOdd} (v128.any_true $odd))
  $out)`;

const GREP = `
(func $grep (param $first $last $text $length $inverts $atStart $atEnd i32) (result i32)
  (local $out $start $end $at $latest $bits $place $same $step $isFound i32) (local $head $tail v128)
  (local.set $out $first)
  (local.set $head (i8x16.splat (i32.load8_u $text)))
  (local.set $tail (i8x16.splat (i32.load8_u (i32.sub (i32.add $text $length) 1))))
  ${
  eachSpan(`
    ;; The text may begin anywhere from $at to $latest.
    (local.set $at $start)
    (local.set $latest (i32.sub $end $length))
    (if $atEnd (then (local.set $at (select $latest $start (i32.gt_s $latest $start)))))
    (if $atStart (then (local.set $latest ${least("$latest", "$start")})))
    (local.set $isFound 0)
    (block $decided (loop $search
      (br_if $decided (i32.gt_s $at $latest))
      ;; Only a place with the right first and last byte is compared in full.
      (local.set $bits (i8x16.bitmask (v128.and
        (i8x16.eq (v128.load $at) $head)
        (i8x16.eq (v128.load (i32.sub (i32.add $at $length) 1)) $tail))))
      (if $bits (then (loop $places
        (local.set $place (i32.add $at (i32.ctz $bits)))
        (br_if $decided (i32.gt_s $place $latest))
        (local.set $same 0)
        (loop $compare
          (local.set $step (i32.ctz (i32.xor -1 (i8x16.bitmask
            (i8x16.eq (v128.load (i32.add $place $same)) (v128.load (i32.add $text $same)))))))
          ${add("$same", "$step")}
          (br_if $decided (local.tee $isFound (i32.ge_s $same $length)))
          (br_if $compare (i32.eq $step 16)))
        (br_if $places (local.tee $bits (i32.and $bits (i32.sub $bits 1)))))))
      ${add("$at", 16)}
      (br $search)))
    ${give("$start", "$end", "(i32.xor $isFound $inverts)")}`)
}
  $out)`;

const WORD = `
(func $word (param $first $last $number i32) (result i32)
  (local $out $start $end $at $bits $left $byte i32) (local $bytes $space $tab v128)
  (local.set $out $first)
  (local.set $space (i8x16.splat 32))
  (local.set $tab (i8x16.splat 9))
  ${
  eachSpan(`
    (local.set $at $start)
    (local.set $left $number)
    (loop $words
      (loop $blanks
        (local.set $byte (i32.load8_u $at))
        (if (i32.and (i32.lt_s $at $end) (i32.or (i32.eq $byte 32) (i32.eq $byte 9)))
          (then ${add("$at", 1)} (br $blanks))))
      (local.set $start $at)
      ${advanceTo("(v128.or (i8x16.eq $bytes $space) (i8x16.eq $bytes $tab))")}
      (local.set $left (i32.sub $left 1))
      (br_if $words (i32.and (i32.gt_s $left 0) (i32.lt_s $start $end))))
    ${give("$start", "$at")}`)
}
  $out)`;

const FIELD = `
(func $field (param $first $last $number $byte $without i32) (result i32)
  (local $out $start $end $at $bits $seen $isKept i32) (local $bytes $delimiter v128)
  (local.set $out $first)
  (local.set $delimiter (i8x16.splat $byte))
  ${
  eachSpan(`
    (local.set $at $start)
    (local.set $seen 0)
    (local.set $isKept 1)
    (block $decided (loop $fields
      ${advanceTo("(i8x16.eq $bytes $delimiter)")}
      ${add("$seen", 1)}
      (if (i32.lt_s $at $end) (then
        (br_if $decided (i32.eq $seen $number))
        (local.set $start (local.tee $at (i32.add $at 1)))
        (br $fields)))
      (if (i32.eq $seen 1) (then
        (local.set $isKept (i32.ne $without ${NO_DELIMITER.dropped}))
        (br_if $decided (i32.eq $without ${NO_DELIMITER.whole}))))
      (if (i32.ne $seen $number) (then (local.set $start $end)))))
    ${give("$start", "$at", "$isKept")}`)
}
  $out)`;

const MULTIPLIER = "(i64.const 0x9e3779b97f4a7c15)";
const mix = (bytes: string): string =>
  [0, 1].map((lane) => `
  (local.set $hash (i64.mul ${MULTIPLIER}
    (i64.xor (i64.rotl $hash (i64.const 29)) (i64x2.extract_lane ${lane} ${bytes}))))`).join("");

/** Gives the address of the first span that the table cannot take, or `$last`. A slot holds the address of an entry. */
const COUNT = `
(func $count (param $first $last $slots $slotMask $limit i32) (result i32)
  (local $start $end $whole $at $slot $entry $probes i32) (local $hash i64) (local $rest $ending $places $newline v128)
  (local.set $places (v128.load ${HEADER.places}))
  (local.set $newline (i8x16.splat 10))
  ${
  eachSpan(`
    ;; The text is taken as $whole bytes in full vectors, and an $ending with the rest, a newline and zeros.
    (local.set $whole (i32.and (i32.sub $end $start) -16))
    (local.set $rest (i8x16.splat (i32.and (i32.sub $end $start) 15)))
    (local.set $ending (v128.or
      (v128.and (v128.load (i32.add $start $whole)) (i8x16.lt_s $places $rest))
      (v128.and $newline (i8x16.eq $places $rest))))
    (local.set $hash (i64.const 0))
    (if $whole (then (local.set $at 0) (loop $hashing
      (local.set $rest (v128.load (i32.add $start $at)))
      ${mix("$rest")}
      (br_if $hashing (i32.lt_s (local.tee $at (i32.add $at 16)) $whole)))))
    ${mix("$ending")}
    (local.set $slot (i32.wrap_i64 (i64.shr_u $hash (i64.const 42))))
    (local.set $probes 0)
    (block $found (loop $probing
      (local.set $slot (i32.and $slot $slotMask))
      (local.set $entry (i32.load (i32.add $slots $slot)))
      (if (i32.eqz $entry) (then
        (local.set $entry (i32.load ${HEADER.used}))
        (local.set $at (i32.add (i32.add $entry $whole) ${ENTRY.text + 16}))
        (if (i32.or (i32.gt_s $at $limit) (i32.eqz (i32.load ${HEADER.room}))) (then (return $first)))
        (i32.store ${HEADER.used} $at)
        (i32.store ${HEADER.room} (i32.sub (i32.load ${HEADER.room}) 1))
        (i32.store (i32.add $slots $slot) $entry)
        (i32.store offset=${ENTRY.size} $entry (i32.sub $at $entry))
        (local.set $at 0)
        (loop $copying
          (v128.store offset=${ENTRY.text} (i32.add $entry $at) (v128.load (i32.add $start $at)))
          (br_if $copying (i32.lt_s (local.tee $at (i32.add $at 16)) $whole)))
        (v128.store offset=${ENTRY.text} (i32.add $entry $whole) $ending)
        (br $found)))
      ;; The newline is compared too, so texts of different lengths differ before either ends.
      (block $differs
        (local.set $at 0)
        (if $whole (then (loop $comparing
          (br_if $differs (v128.any_true (v128.xor
            (v128.load offset=${ENTRY.text} (i32.add $entry $at)) (v128.load (i32.add $start $at)))))
          (br_if $comparing (i32.lt_s (local.tee $at (i32.add $at 16)) $whole)))))
        (br_if $differs (v128.any_true (v128.xor (v128.load offset=${ENTRY.text} (i32.add $entry $at)) $ending)))
        (br $found))
      ${add("$slot", 4)}
      ;; Only lines that were made to collide come this far, and they would take quadratic time.
      (br_if $probing (i32.lt_s (local.tee $probes (i32.add $probes 1)) 200))
      (return $first)))
    (i32.store offset=${ENTRY.count} $entry (i32.add (i32.load offset=${ENTRY.count} $entry) 1))`)
}
  $last)`;

export function compileKernel(): WebAssembly.Module {
  return new WebAssembly.Module(assemble(LINES + GREP + WORD + FIELD + COUNT));
}
