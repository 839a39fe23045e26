import type * as pulumi from "@pulumi/pulumi";
import { refusal } from "./refusal.ts";

/**
 * Refuses a change to a setting that Azure can only honour by replacing something that holds data.
 *
 * Put the property under `ignoreChanges`, so that `actual` stays what was deployed. Whatever takes the returned
 * output waits for this check, and a preview fails as an update would.
 */
export function unchanged<Value extends string | number>(
  key: string,
  wanted: Value,
  actual: pulumi.Output<Value | undefined>,
  resource: pulumi.Resource,
): pulumi.Output<Value> {
  return actual.apply((deployed) => {
    if (deployed === undefined || deployed === wanted) return wanted;
    const message =
      `${key} can't change from ${deployed} to ${wanted} without losing data. ` +
      `Set it back to ${deployed}, or deploy a new stack.`;
    throw refusal(message, resource);
  });
}
