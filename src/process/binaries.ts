/**
 * A file that the system refuses to run is taken for a script that lacks its `#!` line, and given to /bin/sh.
 * That must not happen to a program that was built for another machine.
 */
import { orNothing } from "../system/errors.ts";
import { mayRead } from "../system/locate.ts";

/** By their numbers in an ELF header. */
const PROCESSORS: Readonly<Record<number, string>> = {
  3: "x86",
  8: "MIPS",
  20: "PowerPC",
  21: "PowerPC",
  22: "s390",
  40: "ARM",
  62: "x86-64",
  183: "ARM64",
  243: "RISC-V",
  258: "LoongArch",
};
const OWN = Deno.build.arch === "x86_64" ? ["x86-64", "x86"] : ["ARM64", "ARM"];

/** Throws if a file is known to be built for another machine. `wasRefused` says that the system has refused it. */
export function checkProgram(file: string, wasRefused: boolean): void {
  using opened = mayRead(file) ? orNothing(() => Deno.openSync(file)) : undefined;
  const buffer = new Uint8Array(128);
  const start = buffer.subarray(0, orNothing(() => opened?.readSync(buffer)) ?? 0);
  const magic = buffer.subarray(0, 4).toHex();
  const refuse = (why: string): never => {
    throw new Error(`Exec format error; ${why}`);
  };
  const isMac = Deno.build.os === "darwin";
  if (magic === "7f454c46") {
    const processor = PROCESSORS[new DataView(buffer.buffer).getUint16(18, buffer[5] === 1)] ??
      "another processor";
    if (isMac) refuse("it is built for Linux or another Unix, and this is macOS");
    if (!OWN.includes(processor)) refuse(`it is built for ${processor}, and this machine is ${OWN[0]}`);
  }
  if (!isMac && /^(c[ef]faedfe|cafebabe)$/.test(magic)) refuse("it is built for macOS");
  // As for bash, a script is a file whose first line is text.
  const [nul, newline] = [start.indexOf(0), start.indexOf(10)];
  if (wasRefused && nul >= 0 && (newline < 0 || nul < newline)) {
    refuse(
      magic.startsWith("4d5a")
        ? "it is built for Windows"
        : "it is neither a script nor a program for this machine",
    );
  }
}
