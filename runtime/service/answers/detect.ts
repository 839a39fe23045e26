import { type Detection, detectEntire, detectLast } from "../../engines/classic/index.ts";
import { detectParameters, type EntireDetectResult, imputeParameters, type LastDetectResult } from "../api/detect.ts";
import { Refusal } from "../api/errors.ts";
import { type ApiVersion, type Operation, VERSION_TRAITS } from "../api/versions.ts";
import type { Fields } from "./json.ts";
import { readParameters } from "./parameters.ts";
import { readSeries } from "./series.ts";

interface Detected<Result = object> {
  result: Result;
  modelId: number;
}

type Answerer = (request: Fields, version: ApiVersion, maxPoints: number) => Detected;

const ANSWERERS: Readonly<Record<Operation, Answerer>> = {
  last: answerLast,
  entire: answerEntire,
  changepoint: () => {
    throw new Refusal("NotImplemented", "Change points are not implemented.");
  },
};

/** Answers a request to one of Azure's routes, in the dialect of its version. */
export function answerDetect(request: Fields, version: ApiVersion, operation: Operation, maxPoints: number): Detected {
  const { result, modelId } = ANSWERERS[operation](request, version, maxPoints);
  const isPascalCase = VERSION_TRAITS[version].mirrorsCase && "Series" in request;
  return { result: isPascalCase ? toPascalCase(result) : result, modelId };
}

function answerLast(request: Fields, version: ApiVersion, maxPoints: number): Detected<LastDetectResult> {
  const found = detectLast(readDetection(request, version, maxPoints));
  const result = {
    expectedValue: found.expectedValue,
    isAnomaly: found.flag !== 0,
    isNegativeAnomaly: found.flag < 0,
    isPositiveAnomaly: found.flag > 0,
    lowerMargin: found.lowerMargin,
    period: found.period,
    severity: VERSION_TRAITS[version].hasImputationAndSeverity ? found.severity : undefined,
    suggestedWindow: found.suggestedWindow,
    upperMargin: found.upperMargin,
  };
  return { result, modelId: found.modelId };
}

function answerEntire(request: Fields, version: ApiVersion, maxPoints: number): Detected<EntireDetectResult> {
  const found = detectEntire(readDetection(request, version, maxPoints));
  const flags = Array.from(found.flags);
  const result = {
    expectedValues: Array.from(found.expectedValues),
    isAnomaly: flags.map((flag) => flag !== 0),
    isNegativeAnomaly: flags.map((flag) => flag < 0),
    isPositiveAnomaly: flags.map((flag) => flag > 0),
    lowerMargins: Array.from(found.lowerMargins),
    period: found.period,
    severity: VERSION_TRAITS[version].hasImputationAndSeverity ? Array.from(found.severities) : undefined,
    upperMargins: Array.from(found.upperMargins),
  };
  return { result, modelId: found.modelId };
}

function readDetection(request: Fields, version: ApiVersion, maxPoints: number): Detection {
  const { marginScheme, hasImputationAndSeverity } = VERSION_TRAITS[version];
  const parameters = readParameters(detectParameters, request);
  const imputation = hasImputationAndSeverity ? readParameters(imputeParameters, request) : undefined;
  if (imputation?.imputeMode === "fixed" && imputation.imputeFixedValue === undefined) {
    throw new Refusal("InvalidImputeFixedValue", "imputeFixedValue is missing; with imputeMode fixed, give a number.");
  }
  return { ...parameters, ...imputation, ...readSeries(request, parameters, maxPoints), marginScheme };
}

function toPascalCase(result: object): object {
  return Object.fromEntries(
    Object.entries(result).map(([key, value]) => [key[0]!.toUpperCase() + key.slice(1), value]),
  );
}
