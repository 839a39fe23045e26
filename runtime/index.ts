// All of this is a promise to keep. Add to it only what a user can't do without.
export { AnomalyDetectorClient, type DetectRequest } from "./client/client.ts";
export { AnomalyDetectorError, AuthenticationError, InvalidRequestError, UnavailableError } from "./client/errors.ts";
export type { ClientOptions, DetectOptions } from "./client/options.ts";
export type { Judgement, Point, SeriesResult } from "./engines/engine.ts";
export { InputError } from "./errors.ts";
export { type JudgeOptions, judge } from "./judge.ts";
export type { EntireDetectResult, LastDetectResult } from "./service/api/detect.ts";
export type { Verdict } from "./verdict.ts";
