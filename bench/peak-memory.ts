/** On Linux, `maxRSS` starts from the size of the parent, which here may hold a whole hub. `VmHWM` starts anew. */
const REPORTER = `
import { existsSync, readFileSync } from "node:fs";
const status = "/proc/self/status";
const peak = () => (existsSync(status) ? /VmHWM:\\s+(\\d+)/.exec(readFileSync(status, "utf8"))[1] : process.resourceUsage().maxRSS);
process.on("exit", () => console.error("peak KiB", peak()));`;

/** Node's flags for a process that prints its peak resident memory to standard error as it ends. */
export const REPORT_PEAK_MEMORY: string[] = ["--import", `data:text/javascript,${encodeURIComponent(REPORTER)}`];

export function peakMegabytes(output: string): number {
  return (Number(/peak KiB (\d+)/.exec(output)?.[1]) * 1024) / 1e6;
}
