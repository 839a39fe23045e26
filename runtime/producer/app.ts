import { fastify } from "fastify";
import { collectDefaultMetrics, Registry } from "prom-client";
import { addMetricsRoute, addProbeRoutes, listen } from "../app/http.ts";
import { runUntilSignalled } from "../app/lifetime.ts";
import { createLogger } from "../app/log.ts";
import { loadMonitors } from "../app/monitors.ts";
import { openSender } from "../hub/event-hubs-sender.ts";
import { MINUTE } from "../settings/duration.ts";
import { producerEnvironment, readEnvironment, type Variables } from "../settings/environment.ts";
import { guardWithToken } from "../sources/push/access.ts";
import { openStore } from "../store/open.ts";
import { startProducer } from "./producer.ts";

/** Runs the producer as an app of its own, between the real hub and store, until it is told to stop. */
export async function produce(
  variables: Variables,
  configPath: string | undefined,
  defaultPort: number,
): Promise<never> {
  const environment = readEnvironment(producerEnvironment, variables);
  const { ODDHOUR_HOST: host, ODDHOUR_PORT: port = defaultPort, ODDHOUR_PUSH_TOKEN: token } = environment;
  const monitors = loadMonitors(environment, configPath);
  const log = createLogger("producer", environment.ODDHOUR_LOG_LEVEL);

  return runUntilSignalled(log, async () => {
    const sender = await openSender(environment);
    const store = await openStore(environment);
    const registry = new Registry();
    collectDefaultMetrics({ register: registry });
    const producer = await startProducer({ monitors, sender, store, environment, log, registry });

    // A monitor's name has up to 100 characters, each up to nine in a URL.
    const server = fastify({ requestTimeout: 2 * MINUTE, routerOptions: { maxParamLength: 900 } });
    addProbeRoutes(server, producer.probes);
    producer.addRoutes(server);
    server.register(async (guarded) => {
      if (token !== undefined) guarded.addHook("onRequest", guardWithToken(token));
      addMetricsRoute(guarded, registry);
    });
    const url = await listen(server, host, port).catch(async (error: unknown) => {
      await producer.stop();
      throw error;
    });
    log.info({ url, monitors: monitors.length }, "listening");

    return {
      async stop() {
        await Promise.all([server.close(), producer.stop()]);
        await Promise.all([sender.close(), store.close()]);
      },
    };
  });
}
