export { AnomalyDetector, type AnomalyDetectorArgs } from "./apps/anomaly-detector.ts";
export { AppPlatform, type AppPlatformArgs } from "./apps/platform.ts";
export { readStackConfig } from "./config/stack-config.ts";
export { Pipeline, type PipelineArgs, type PipelineOutputs } from "./pipeline.ts";
export type { Placement } from "./placement.ts";
