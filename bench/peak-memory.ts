/** Node's flags for a process that prints its peak resident memory to standard error as it ends. */
export const REPORT_PEAK_MEMORY: string[] = [
  "--import",
  'data:text/javascript,process.on("exit",()=>console.error("peak KiB",process.resourceUsage().maxRSS))',
];

export function peakMegabytes(output: string): number {
  return (Number(/peak KiB (\d+)/.exec(output)?.[1]) * 1024) / 1e6;
}
