/**
 * The modules that are loaded by name (see system/lazy.ts), as workers, or in a child Deno. `deno pack` keeps
 * only what mod.ts leads to, and an import of types leads here without making a run read any of it.
 */
import type {} from "./audit/mod.ts";
import type {} from "./cache/store/copy_worker.ts";
import type {} from "./child/lines.ts";
import type {} from "./child/script.ts";
import type {} from "./cli/members.ts";
import type {} from "./editor/format_files.ts";
import type {} from "./engine/mod.ts";
import type {} from "./engine/scan/worker.ts";
import type {} from "./editor/server/main.ts";
import type {} from "./fresh/prefetch_worker.ts";
import type {} from "./import/mod.ts";
import type {} from "./load/workspace.ts";
import type {} from "./report/tasks/grouped.ts";
import type {} from "./report/tasks/report_file.ts";
import type {} from "./report/trace/mod.ts";
import type {} from "./run/supplied.ts";
import type {} from "./schedule/steps/audit.ts";
import type {} from "./schedule/steps/cache.ts";
import type {} from "./schedule/steps/lock.ts";
import type {} from "./schedule/steps/retry.ts";
import type {} from "./schedule/steps/sandbox.ts";
import type {} from "./workspace/read_yaml.ts";
