import type { FastifyInstance } from "fastify";
import { isLoopback, type Probes } from "../app/http.ts";
import { createAppServer } from "../app/server.ts";
import { addDashboard, type DashboardOptions } from "../dashboard/dashboard.ts";
import { InputError } from "../errors.ts";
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

/** The dashboard, its API, the metrics and the probes of the app's parts. */
export function createDashboardServer(dashboard: DashboardOptions, parts: readonly Probes[]): FastifyInstance {
  const server = createAppServer(parts);
  addDashboard(server, dashboard);
  return server;
}
