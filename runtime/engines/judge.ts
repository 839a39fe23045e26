import { judgeAdaptive } from "./adaptive/series.ts";
import type { SeriesResult, SeriesRun } from "./engine.ts";

/**
 * Judges the next points of one series with the engine that its settings name.
 *
 * @throws InputError if the state is damaged, or was saved by another engine.
 */
export function judgeSeries({ engine, ...run }: SeriesRun): SeriesResult {
  if (engine.kind === "classic") throw new Error("The classic engine is not connected.");
  return judgeAdaptive({ ...run, engine });
}
