import { median } from "../math/order.ts";
import type { Detection, EntireResult, LastResult } from "./types.ts";

export * from "./types.ts";

/** Judges every point against a model of the whole series. So far the model is a level with a z-score test. */
export function detectEntire({ values, sensitivity = 99 }: Detection): EntireResult {
  const level = median(values);
  const spread = median(values.map((value) => Math.abs(value - level))) / 0.6745;
  const margin = (Math.abs(level) * (100 - sensitivity)) / 100;
  const flags = Int8Array.from(values, (value) =>
    Math.abs(value - level) > Math.max(3 * spread, margin) ? Math.sign(value - level) : 0,
  );
  const margins = values.map((value, i) => (flags[i] ? margin : Math.max(margin, 1.01 * Math.abs(value - level))));
  return {
    period: 0,
    suggestedWindow: 1441,
    modelId: 40,
    expectedValues: values.map(() => level),
    upperMargins: margins,
    lowerMargins: margins,
    flags,
    severities: values.map((value, i) => (flags[i] ? Math.min(Math.abs((value - level) / (level || 0.3)), 1) : 0)),
  };
}

/** Judges the last point against a model of the whole series, that point included. */
export function detectLast(detection: Detection): LastResult {
  const { expectedValues, upperMargins, lowerMargins, flags, severities, ...summary } = detectEntire(detection);
  return {
    ...summary,
    expectedValue: expectedValues.at(-1)!,
    upperMargin: upperMargins.at(-1)!,
    lowerMargin: lowerMargins.at(-1)!,
    flag: flags.at(-1)!,
    severity: severities.at(-1)!,
  };
}
