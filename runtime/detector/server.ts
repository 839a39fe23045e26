import { type FastifyInstance, fastify } from "fastify";
import { addProbeRoutes, isLoopback, type Probes } from "../app/http.ts";
import { addDashboard, type DashboardOptions } from "../dashboard/dashboard.ts";
import { InputError } from "../errors.ts";
import { MINUTE } from "../settings/duration.ts";
import type { DetectorEnvironment } from "../settings/environment.ts";

export function checkDashboardIsGuarded({
  ODDHOUR_HOST: host,
  ODDHOUR_DASHBOARD_TOKEN: token,
}: DetectorEnvironment): void {
  if (token !== undefined || isLoopback(host)) return;
  throw new InputError(
    `On ${host}, others could read the dashboard. Set ODDHOUR_DASHBOARD_TOKEN, or listen on 127.0.0.1.`,
  );
}

/** The dashboard, its API, the metrics, and probes that fail when any of the app's parts does. */
export function createDashboardServer(dashboard: DashboardOptions, parts: readonly Probes[]): FastifyInstance {
  const server = fastify({
    requestTimeout: 2 * MINUTE,
    // A monitor's name has up to 100 characters, each up to nine in a URL.
    routerOptions: { maxParamLength: 900 },
  });
  addProbeRoutes(server, {
    unhealthy: () => parts.map((part) => part.unhealthy()).find(Boolean),
    unready: () => parts.map((part) => part.unready()).find(Boolean),
  });
  addDashboard(server, dashboard);
  return server;
}
