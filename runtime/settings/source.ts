import { z } from "zod";
import { durationSchema } from "./duration.ts";
import { oneOfKinds } from "./kinds.ts";

const demoSchema = z
  .strictObject({ kind: z.literal("demo"), seed: z.int().min(0).default(1).describe("Picks the synthetic stream.") })
  .describe("Seeded synthetic posts, with weeks of history and planted anomalies.");

const xSchema = z
  .strictObject({
    kind: z.literal("x"),
    query: z.string().min(1).max(450).default("#Azure").describe("An X search query."),
    pollEvery: durationSchema("2s", "1d").default("10s").describe("The pause between searches."),
  })
  .describe("Likes of the posts that match a search on X.");

const pushSchema = z
  .strictObject({ kind: z.literal("push") })
  .describe("Measurements posted to the producer over HTTP.");

const hubSchema = z
  .strictObject({ kind: z.literal("hub") })
  .describe("Events that another program, such as the tutorial's sender, puts into the hub.");

export const sourceSchema = oneOfKinds([demoSchema, xSchema, pushSchema, hubSchema]);

export type SourceSettings = z.output<typeof sourceSchema>;
