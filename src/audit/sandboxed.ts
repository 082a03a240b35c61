/** The flags of `: sandbox` that a run of a def would have needed. */
import { grantsOf } from "../analysis/grants.ts";
import type { AuditFinding } from "../plan/request.ts";
import type { Job } from "../run/step.ts";
import { denoPaths } from "../sandbox/installed.ts";
import { pathsOf } from "../sandbox/places.ts";
import { calledDefs, readableWithoutFlags } from "../sandbox/step.ts";
import { quote } from "../syntax/quote.ts";
import { textOf } from "../syntax/source.ts";
import { optionalEnv } from "../system/access.ts";
import { statOf } from "../system/disk/file_reader.ts";
import { dirname, isWithin, relative } from "../system/paths.ts";
import { isBeside, shortened } from "./report.ts";
import { isChanged, type Usage } from "./usage.ts";

const DNS_PORT = 53;

export async function auditSandboxed(job: Job, usage: Usage): Promise<AuditFinding> {
  const { frame, executor } = job;
  const { system, run: { request } } = executor;
  const real = (path: string): string => system.realPath(path) ?? path;
  const [cwd, project] = [real(frame.cwd), real(request.home)];
  const outside = (paths: readonly string[]): (path: string) => boolean => {
    const folders = [...new Set(paths.map(real))];
    return (path) => !folders.some((folder) => isWithin(folder, path));
  };

  const defs = await calledDefs(frame, system);
  const home = optionalEnv("HOME");
  // The Deno that runs a TypeScript body does without filling its cache, and without npm's settings.
  const ofDeno = await denoPaths(defs, system);
  const freeToWrite = [
    "/dev/null",
    "/dev/tty",
    ...ofDeno.filter(outside([project])),
    ...ofDeno.length > 0 ? [`${home}/.npmrc`] : [],
  ];
  const write = shortened(writtenPlaces(usage).filter(outside(freeToWrite)), () => false);
  const opened = [...usage.paths].filter(([path, { before, uses }]) =>
    // Many programs list the folders above their own for settings, and go on if they may not.
    before && uses.has("read") && !usage.hasMade(path) && (path === project || !isWithin(path, project))
  ).map(([path]) => path).filter(
    outside([...freeToWrite, ...await readableWithoutFlags(frame, defs, [], system)]),
  );
  const read = shortened(opened.filter(outside(write)), (folder) => folder === cwd || isBeside(cwd)(folder));
  // The C library tries a port by UDP to choose among a host's addresses.
  const udp = [...usage.udpPorts].filter((port) => port !== DNS_PORT && !usage.tcpPorts.has(port));
  const ports = [...usage.tcpPorts].sort((a, b) => a - b);
  if (ports.length === 0 && usage.udpPorts.has(DNS_PORT)) ports.push(DNS_PORT);
  const needsAllNet = usage.usesUnixSockets || udp.length > 0;

  const spelled = (path: string): string => {
    if (path.includes(",")) return spelled(dirname(path));
    const end = usage.hasMade(path) ? "/" : "";
    if (isWithin(project, path) || isWithin(cwd, path)) return quote(relative(cwd, path) + end);
    return home && home !== "/" && isWithin(home, path)
      ? `~/${quote(relative(home, path) + end)}`
      : quote(path + end);
  };
  const flag = (name: string, items: readonly string[]): string[] =>
    items.length > 0 ? [`--allow-${name}=${items.join(",")}`] : [];
  const flags = [
    ...flag("read", read.map(spelled)),
    ...flag("write", write.map(spelled)),
    ...needsAllNet ? ["--allow-net"] : flag("net", ports.map((port) => `:${port}`)),
    // To read a variable takes no system call, so these stay as they are.
    ...frame.owner.modifiers.get("sandbox")!.words.map(textOf).filter((word) =>
      /^(--allow-env|-E)\b/.test(word)
    ),
  ];

  const grants = await grantsOf(frame, executor);
  const granted = [...pathsOf(grants.read, frame), ...pathsOf(grants.write, frame)];
  const hasPort = (port: number): boolean =>
    grants.net === "all" || grants.net.some(({ text }) => text === `:${port}` || port === DNS_PORT);
  const isDeclared = !write.some(outside(pathsOf(grants.write, frame))) &&
    !opened.some(outside([...granted, ...await readableWithoutFlags(frame, defs, granted, system)])) &&
    (needsAllNet ? grants.net === "all" : ports.every(hasPort));
  return {
    text: isDeclared ? "stayed within its sandbox, and used this much" : "needs more than its sandbox allows",
    line: [": sandbox", ...flags].join(" "),
    isDeclared,
  };
}

/** What must be writable: a file that is changed in place, or else the folder whose names change. */
function writtenPlaces(usage: Usage): string[] {
  return [...usage.paths].filter(([, touched]) => isChanged(touched)).flatMap(([path, { before, uses }]) => {
    const isTakenAway = uses.has("remove") || uses.has("move") || uses.has("replace");
    // The runner can make a folder for the def beforehand.
    const isPlace = !isTakenAway && (before !== undefined || statOf(path)?.isFile === false);
    // A write into a folder that is missing has failed.
    return isPlace ? [path] : statOf(dirname(path)) || usage.paths.has(dirname(path)) ? [dirname(path)] : [];
  });
}
