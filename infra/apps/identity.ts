import { RoleAssignment } from "@pulumi/azure-native/authorization/index.js";
import { UserAssignedIdentity } from "@pulumi/azure-native/managedidentity/index.js";
import * as pulumi from "@pulumi/pulumi";
import { autoName } from "../names.ts";
import { subscriptionOf } from "../placement.ts";
import type { AppPlatform } from "./platform.ts";

/** Azure's built-in roles. */
const ROLE_IDS = {
  acrPull: "7f951dda-4ed3-4680-a7ca-43fe172d538d",
  blobContributor: "ba92f5b4-2d11-453d-a403-e96b0029c9fe",
  hubReceiver: "a638d3c7-ab3a-418d-83e6-5f17a39d4fde",
  hubSender: "2b629674-e913-4c01-ae53-ef4638d8f975",
} as const;

/** For each role that is granted, the id of the one resource that it is granted on. */
export type Roles = Partial<Record<keyof typeof ROLE_IDS, pulumi.Input<string>>>;

export interface AppIdentity {
  id: pulumi.Output<string>;
  clientId: pulumi.Output<string>;
  grants: RoleAssignment[];
}

/** One app's identity, which may also pull the image. It is user-assigned so that it has its roles before the app starts. */
export function createIdentity(
  name: string,
  platform: AppPlatform,
  roles: Roles,
  parent: pulumi.Resource,
): AppIdentity {
  const identity = new UserAssignedIdentity(autoName("identity", name), platform.placement, { parent });
  const grants = Object.entries({ ...roles, acrPull: platform.image.registry?.id }).flatMap(([role, scope]) => {
    if (scope === undefined) return [];
    const definitions = pulumi.interpolate`/subscriptions/${subscriptionOf(pulumi.output(scope))}/providers/Microsoft.Authorization/roleDefinitions`;
    return new RoleAssignment(
      `${name}-${role}`,
      {
        scope,
        roleDefinitionId: pulumi.interpolate`${definitions}/${ROLE_IDS[role as keyof Roles]}`,
        principalId: identity.principalId,
        // Without the type, Azure looks the identity up in a directory that may not have it yet.
        principalType: "ServicePrincipal",
      },
      { parent },
    );
  });
  return { id: identity.id, clientId: identity.clientId, grants };
}
