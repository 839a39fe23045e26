import { z } from "zod";

/** What Event Hubs allows in each tier. */
const TIER_LIMITS = {
  Basic: { partitions: 32, retentionDays: 1, capacity: 40 },
  Standard: { partitions: 32, retentionDays: 7, capacity: 40 },
  Premium: { partitions: 100, retentionDays: 90, capacity: 16 },
} as const;

export const DETECTOR_CONSUMER_GROUP = "detector";

const consumerGroup = z
  .string()
  .regex(/^[a-z0-9]([a-z0-9._-]{0,48}[a-z0-9])?$/, { error: "use up to 50 lower-case letters, digits and ._-" });

export const hubSchema = z
  .strictObject({
    tier: z
      .enum(["Basic", "Standard", "Premium"])
      .default("Standard")
      .describe("Databricks needs Standard or Premium. Azure can't move a namespace to or from Premium."),
    partitions: z.int().min(1).default(4).describe("The most detector replicas that can share the work. Fixed."),
    retentionDays: z
      .int()
      .min(1)
      .default(1)
      .describe("How long events stay, and so the longest outage that loses none."),
    capacity: z.int().min(1).default(1).describe("Throughput units, each 1,000 events a second, or Premium's units."),
    maxCapacity: z.int().min(1).optional().describe("On Standard, throughput units grow up to this under load."),
    consumerGroups: z.array(consumerGroup).max(18).default([]).describe("Consumer groups for readers of your own."),
  })
  .superRefine((hub, context) => {
    const refuse = (key: keyof typeof hub, message: string): void =>
      context.addIssue({ code: "custom", path: [key], message });
    const limits = TIER_LIMITS[hub.tier];
    for (const key of ["partitions", "retentionDays", "capacity"] as const) {
      if (hub[key] > limits[key]) refuse(key, `the ${hub.tier} tier allows at most ${limits[key]}; lower it`);
    }
    if (hub.tier === "Premium" && ![1, 2, 4, 6, 8, 10, 12, 16].includes(hub.capacity)) {
      refuse("capacity", "Premium comes in 1, 2, 4, 6, 8, 10, 12 or 16 units; use one of them");
    }
    if (hub.maxCapacity !== undefined && hub.tier !== "Standard") {
      refuse("maxCapacity", "only the Standard tier grows under load; remove this key");
    } else if (hub.maxCapacity !== undefined && (hub.maxCapacity < hub.capacity || hub.maxCapacity > limits.capacity)) {
      refuse("maxCapacity", `give a number from hub.capacity (${hub.capacity}) to ${limits.capacity}`);
    }
    if (hub.tier === "Basic" && hub.consumerGroups.length > 0) {
      refuse("consumerGroups", "the Basic tier has only $Default; set hub.tier to Standard");
    }
    if (new Set([...hub.consumerGroups, DETECTOR_CONSUMER_GROUP]).size <= hub.consumerGroups.length) {
      refuse("consumerGroups", `name each group once, and leave "${DETECTOR_CONSUMER_GROUP}" to the detector`);
    }
  });

export type HubSettings = z.output<typeof hubSchema>;
