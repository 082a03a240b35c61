/** Finding a secret in the runner's text and in a stream. */
import assert from "node:assert/strict";
import { printable } from "../../src/syntax/diagnostic.ts";
import { quote } from "../../src/syntax/quote.ts";
import { Masker } from "../../src/system/masker.ts";
import { addSecret, mask, secrets } from "../../src/system/secrets.ts";
import { concat } from "../../src/system/streams.ts";
import { Dice } from "../../tasks/judges/options_cases.ts";

function withSecrets(values: string[], work: () => void): void {
  values.forEach(addSecret);
  try {
    work();
  } finally {
    secrets.clear();
  }
}

function streamed(text: string, sizeOfChunk: () => number): string {
  const bytes = new TextEncoder().encode(text);
  const masker = new Masker();
  const parts = [];
  for (let at = 0; at < bytes.length;) parts.push(masker.push(bytes.subarray(at, at += sizeOfChunk())));
  return new TextDecoder().decode(concat([...parts, masker.end()]));
}

Deno.test("a secret is found however our printers quote it", () => {
  const dice = new Dice(1);
  const inQuotes = (text: string) => text.replace(/[\\"$`]/g, "\\$&");
  const printers = [
    quote,
    JSON.stringify,
    printable,
    inQuotes,
    (text: string) => text.replaceAll("\n", "\\n"),
  ];
  for (let round = 0; round < 500; round++) {
    const value = `Q${dice.several(1, 6, () => dice.pick([..."ab'\"\\$`\n\t\x1b é*.😀"])).join("")}Z`;
    const text = dice.pick(printers)(dice.pick(printers)(`<${value}>`));
    withSecrets([value], () => assert.doesNotMatch(mask(text), /Q|Z/, JSON.stringify([value, text])));
  }
});

Deno.test("so is one that a message has cut short, and each line of one", () => {
  withSecrets(["first-line\nsecond-line\n}"], () => {
    assert.equal(mask("`first-li…` and second-line }"), "`***…` and *** }");
  });
});

Deno.test("a stream is masked alike wherever it is cut, also where secrets overlap", () => {
  const dice = new Dice(2);
  const text = (least: number, most: number) =>
    dice.several(least, most, () => dice.pick([..."abé"])).join("");
  for (let round = 0; round < 1000; round++) {
    const values = [text(2, 5), text(2, 5)];
    const written = text(0, 30);
    withSecrets(values, () => {
      const whole = streamed(written, () => 1000);
      for (const value of values) assert.ok(!whole.includes(value));
      assert.match(written, new RegExp(`^${whole.replace(/(\*\*\*)+/g, ".+")}$`));
      assert.equal(
        streamed(written, () => dice.pick([1, 1, 2, 5])),
        whole,
        JSON.stringify([values, written]),
      );
    });
  }
});

Deno.test("only what may start a secret is held back", () => {
  withSecrets(["token"], () => {
    const masker = new Masker();
    const pushed = (text: string) => new TextDecoder().decode(masker.push(new TextEncoder().encode(text)));
    assert.deepEqual(["ready> ", "a to", "ken", " to", "o"].map(pushed), [
      "ready> ",
      "a ",
      "***",
      " ",
      "too",
    ]);
  });
});
