import { InputError } from "../../errors.ts";
import type { AdaptiveSettings } from "../../settings/engine.ts";
import { type Judgement, notJudged, type SeriesResult, type SeriesRun } from "../engine.ts";
import { median } from "../math/order.ts";

/** How many windows the engine sees before its first verdict. */
export const WARM_UP_WINDOWS = 23;
const HISTORY = 168;
const PREFIX = "adaptive.0:";

/** Judges each point by its distance from the running median. */
export function judgeAdaptive(run: SeriesRun & { engine: AdaptiveSettings }): SeriesResult {
  if (run.state !== undefined && !run.state.startsWith(PREFIX)) {
    throw new InputError("The state is not one that the adaptive engine saved; leave it out to start again.");
  }
  const [flag = 0, ...history] = run.state?.slice(PREFIX.length).split(",").map(Number) ?? [];
  let wasAnomaly = flag === 1;
  const judgements = run.points.map(({ value }): Judgement => {
    const past = Float64Array.from(history);
    if (history.push(value) > HISTORY) history.shift();
    if (past.length < WARM_UP_WINDOWS) return notJudged(`warming up: ${past.length + 1} of ${WARM_UP_WINDOWS} windows`);
    const expectedValue = median(past);
    const margin = 2 * past.map((old) => Math.abs(old - expectedValue)).sort()[Math.floor(0.95 * past.length)]!;
    const distance = Math.abs(value - expectedValue);
    const isAnomaly = distance > margin;
    const alert = isAnomaly && !wasAnomaly;
    wasAnomaly = isAnomaly;
    return {
      expectedValue,
      lowerBound: expectedValue - margin,
      upperBound: expectedValue + margin,
      isAnomaly,
      score: distance && distance / (distance + margin),
      alert,
      reason: isAnomaly ? `${value > expectedValue ? "above" : "below"} the normal band` : "",
    };
  });
  return { judgements, state: PREFIX + [Number(wasAnomaly), ...history].join(",") };
}
