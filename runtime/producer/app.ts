import { addMetricsRoute, listen } from "../app/http.ts";
import { runUntilSignalled } from "../app/lifetime.ts";
import { createLogger } from "../app/log.ts";
import { createRegistry } from "../app/metrics.ts";
import { loadMonitors } from "../app/monitors.ts";
import { createAppServer } from "../app/server.ts";
import { openSender } from "../hub/event-hubs-sender.ts";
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
    const registry = createRegistry();
    const producer = await startProducer({ monitors, sender, store, environment, log, registry });

    const server = createAppServer([producer.probes]);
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
