/** `--audit`: a run in which cached and sandboxed defs are watched, and then a report. step.ts watches each. */
import type { AuditFinding, RunSettings } from "../plan/request.ts";
import { printable } from "../syntax/diagnostic.ts";
import { Fault } from "../syntax/source.ts";
import { libc } from "../system/libc.ts";
import { print } from "../system/streams.ts";

/** Gives the status of the run if that failed, and otherwise 1 if any def has left something undeclared. */
export async function audited(
  settings: RunSettings,
  run: (settings: RunSettings) => Promise<number>,
): Promise<number> {
  if (!libc()) {
    throw new Fault("`--audit` cannot watch processes here: that takes Linux, /proc and Deno's flag -A");
  }
  const reports = new Map<string, Map<string, AuditFinding>>();
  const audit: RunSettings["audit"] = (def, findings) => {
    // A def may be called many times, to the same effect.
    const known = reports.getOrInsert(def, new Map());
    for (const finding of findings) known.set(`${finding.text}\0${finding.line}`, finding);
  };
  const status = await run({ ...settings, audit, cache: "off", sandbox: false }).finally(() => {
    for (const [def, findings] of [...reports].sort(([a], [b]) => a < b ? -1 : 1)) {
      for (const { text, line } of findings.values()) {
        const paste = line ? `  ${settings.paint("bold", printable(line))}\n` : "";
        print(1, `${printable(`${def} ${text}`)}\n${paste}`);
      }
    }
  });
  if (status !== 0) return status;
  const faulty = [...reports.values()].filter((findings) =>
    findings.values().some((each) => !each.isDeclared)
  );
  const summary = reports.size === 0
    ? "nothing was audited: no def of this run has `: cache` or `: sandbox`"
    : `audited ${reports.size} ${reports.size === 1 ? "def" : "defs"}: ${faulty.length || "none"} to mend`;
  print(2, `unliner: ${summary}\n`);
  return faulty.length > 0 ? 1 : 0;
}
