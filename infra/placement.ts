import type * as pulumi from "@pulumi/pulumi";

/** Where a component puts its Azure resources. */
export interface Placement {
  resourceGroupName: pulumi.Input<string>;
  location: pulumi.Input<string>;
  tags?: pulumi.Input<Record<string, pulumi.Input<string>>>;
}

export function subscriptionOf(resourceId: pulumi.Output<string>): pulumi.Output<string> {
  return resourceId.apply((id) => id.split("/")[2]!);
}
