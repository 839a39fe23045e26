import { type Monitor, monitorsSchema } from "../settings/monitor.ts";

/** What runs when nothing is configured: the tutorial's monitor, and a quick one that can be watched at work. */
export function demoMonitors(): Monitor[] {
  return monitorsSchema.parse([
    { name: "Likes per post (synthetic)", source: "demo" },
    {
      name: "Posts every 5 seconds (synthetic)",
      source: "demo",
      window: { every: "5s", aggregate: "count" },
      retention: "1d",
    },
  ]);
}
