import { cpSync, readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { ROOT } from "../../../scripts/bundle.ts";
import { environmentOf, rolesOf } from "../azure/apps.ts";
import type { Cloud } from "../azure/cloud.ts";
import { demand, type Properties } from "../azure/kind.ts";
import { type Azurite, startAzurite } from "../azurite.ts";
import { EventHubsStandIn } from "../event-hubs.ts";
import { freePort, type RunningProcess, startNode, temporaryFolder } from "../process.ts";
import type { Stack } from "./stack.ts";

type Variables = Record<string, string>;

export interface LocalApps {
  /** Each app's loopback URL, by its host name on Azure. */
  hosts: Record<string, string>;
  output(): string;
  stop(): Promise<unknown>;
}

/** Follows the Dockerfile by hand, in a folder that has no node_modules above it. */
function assembleImage({ context, dockerfile }: Properties, project: string): { folder: string; entryPoint: string[] } {
  const recipe = readFileSync(resolve(project, dockerfile.location), "utf8");
  const folder = temporaryFolder();
  demand(!folder.startsWith(ROOT), "The image must not see the checkout's packages.");
  for (const [, from, to] of recipe.matchAll(/^COPY (\S+) (\S+)$/gm)) {
    cpSync(resolve(project, context.location, from!), join(folder, to!.endsWith("/") ? to + from! : to!), {
      recursive: true,
    });
  }
  const [program, ...entryPoint] = JSON.parse(/^ENTRYPOINT (.+)$/m.exec(recipe)![1]!);
  demand(program === "node" && /^USER node$/m.test(recipe), "The image runs Node, and not as root.");
  return { folder, entryPoint };
}

/**
 * Runs a deployment's container apps on loopback, with the command, variables and secrets that it gave them.
 *
 * @param tamper Changes the variables as the program might have, had it been wrong.
 */
export async function runAppsLocally(
  { cloud, folder: project }: Stack,
  apps: Properties[],
  tamper: (variables: Variables) => Variables = (variables) => variables,
): Promise<LocalApps> {
  const { folder, entryPoint } = assembleImage(cloud.all("index:Image")[0]!.inputs, project);
  const { eventHubName: name, partitionCount: partitions } = cloud.all("eventhub:EventHub")[0]!.inputs;
  const consumerGroups = cloud.all("ConsumerGroup").map(({ inputs }) => inputs.consumerGroupName);
  const hub = await EventHubsStandIn.start({ name, partitions, consumerGroups });
  const azurite = await startAzurite();
  for (const { inputs } of cloud.all("BlobContainer")) await azurite.createContainer(inputs.containerName);

  const hostOf = (app: Properties): string =>
    `${app.containerAppName}.${cloud.get(app.environmentId).outputs.defaultDomain}`;
  const hosts: LocalApps["hosts"] = {};
  for (const app of apps) hosts[hostOf(app)] = `http://127.0.0.1:${await freePort()}`;

  const running = apps.map((app): RunningProcess => {
    const given = tamper(environmentOf(app));
    const isReachable =
      given.ODDHOUR_HOST === "0.0.0.0" && +given.ODDHOUR_PORT! === app.configuration.ingress.targetPort;
    demand(isReachable, `Ingress can't reach ${app.containerAppName}.`);
    const env: Variables = {
      ...given,
      ...localCredentials(given, app, cloud, hub, azurite),
      ODDHOUR_HOST: "127.0.0.1",
      ODDHOUR_PORT: new URL(hosts[hostOf(app)]!).port,
    };
    for (const [variable, value] of Object.entries(env)) {
      if (!value.startsWith("https://")) continue;
      // An address that stands for nothing here is left to no real network.
      env[variable] = hosts[new URL(value).host] ?? "http://127.0.0.1:1";
    }
    return startNode([...entryPoint, ...app.template.containers[0].args], { cwd: folder, env });
  });

  return {
    hosts,
    output: () => running.map((app) => app.output()).join("\n"),
    stop: () => Promise.all([...running.map((app) => app.stop("SIGKILL")), hub.stop(), azurite.stop()]),
  };
}

/** Swaps the managed identity for the stand-ins' keys, but only where its roles would have let it in. */
function localCredentials(
  given: Variables,
  app: Properties,
  cloud: Cloud,
  hub: EventHubsStandIn,
  azurite: Azurite,
): Variables {
  const identity = cloud.get(app.identity.userAssignedIdentities[0]);
  const roles = identity.outputs.clientId === given.ODDHOUR_IDENTITY_CLIENT_ID ? rolesOf(identity.id, cloud) : [];
  const roleOn = (scope: string): string | undefined => roles.find((grant) => grant.scope.endsWith(scope))?.role;
  const namespace = given.ODDHOUR_HUB_NAMESPACE?.replace(".servicebus.windows.net", "");
  const account = /^https:\/\/(\w+)\.blob\.core\.windows\.net\/$/.exec(given.ODDHOUR_STORE_URL ?? "")?.[1];
  const hubRole = roleOn(`/namespaces/${namespace}/eventhubs/${given.ODDHOUR_HUB_NAME}`);
  const storeRole = roleOn(`/${account}/blobServices/default/containers/${given.ODDHOUR_STORE_CONTAINER}`);
  if (app.template.containers[0].name !== "serve") {
    demand(hubRole && storeRole, `${app.containerAppName} is not sent to a hub and a store that it has roles on.`);
  }
  if (!hubRole) return {};
  return {
    ODDHOUR_IDENTITY_CLIENT_ID: "",
    ODDHOUR_HUB_NAMESPACE: "",
    ODDHOUR_STORE_URL: "",
    ODDHOUR_HUB_CONNECTION_STRING: hub.connectionString(hubRole.endsWith("Sender") ? "send" : "listen"),
    ODDHOUR_STORE_CONNECTION_STRING: azurite.connectionString(),
  };
}
