// `oddhour consume`, saving to Azurite, beside the bare SDK. Both drain the same backlog from the hub's stand-in.
import { fileURLToPath } from "node:url";
import { HOUR } from "../runtime/settings/duration.ts";
import { startAzurite } from "../test/support/azurite.ts";
import { EventHubsStandIn } from "../test/support/event-hubs.ts";
import { CLI, readMetric, startNode, until } from "../test/support/process.ts";
import { peakMegabytes, REPORT_PEAK_MEMORY } from "./peak-memory.ts";
import { checkBar, rounded } from "./report.ts";

const SERIES = 10_000;
const HOURS = 5;
const [SMALL, LARGE] = [300_000, 3_000_000];
const PATIENCE = 900_000;
const PEER = fileURLToPath(new URL("detector/bare-receiver.ts", import.meta.url));

/** Synthetic events with ids, in order of time, spread evenly over the series. */
async function hubWith(events: number): Promise<EventHubsStandIn> {
  const hub = await EventHubsStandIn.start({ partitions: 1 });
  for (let i = 0; i < events; i++) {
    const timestamp = new Date(Date.UTC(2024, 0) + Math.floor((i * HOURS * HOUR) / events)).toISOString();
    hub.append(
      [{ timestamp, value: i % 97, id: `event-${i}`, monitor: "bench", series: `series-${i % SERIES}` }],
      "bench",
    );
  }
  return hub;
}

async function bareRate(hub: EventHubsStandIn, events: number): Promise<number> {
  const bare = startNode(["--import", "tsx", PEER, String(events)], { env: { HUB: hub.connectionString("listen") } });
  await bare.exited;
  return Number(/rate (\S+)/.exec(bare.output())?.[1]);
}

/** From the moment that it starts reading until every event is saved and every closed window is judged. */
async function detectorRun(hub: EventHubsStandIn, events: number): Promise<{ rate: number; MB: number }> {
  const azurite = await startAzurite();
  await azurite.createContainer("oddhour");
  const detector = startNode([...REPORT_PEAK_MEMORY, CLI, "consume", "--port", "0"], {
    env: {
      ODDHOUR_MONITORS: JSON.stringify([{ name: "bench", source: "push" }]),
      ODDHOUR_HUB_CONNECTION_STRING: hub.connectionString("listen"),
      ODDHOUR_STORE_CONNECTION_STRING: azurite.connectionString(),
    },
  });
  const url = await detector.url();
  await until("reading to begin", () => detector.output().includes('"reading"'));
  const start = performance.now();
  const reaches = (metric: string, count: number): Promise<boolean> =>
    until(
      metric,
      async () =>
        (await readMetric(url, metric)) >= count || new Promise<false>((resolve) => setTimeout(resolve, 200, false)),
      PATIENCE,
    );
  await reaches("oddhour_detector_events_total", events);
  await reaches("oddhour_detector_verdicts_total", SERIES * (HOURS - 1));
  const rate = (1000 * events) / (performance.now() - start);
  await Promise.all([detector.stop(), azurite.stop()]);
  return { rate, MB: peakMegabytes(detector.output()) };
}

async function measure(
  events: number,
): Promise<{ "bare SDK a second": number; "detector a second": number; MB: number }> {
  const hub = await hubWith(events);
  const bare = await bareRate(hub, events);
  const { rate, MB } = await detectorRun(hub, events);
  await hub.stop();
  return { "bare SDK a second": rounded(bare), "detector a second": rounded(rate), MB: rounded(MB) };
}

const [small, large] = [await measure(SMALL), await measure(LARGE)];
console.table({ [`${SMALL} events`]: small, [`${LARGE} events`]: large });
checkBar("share of the bare SDK's rate", large["detector a second"] / large["bare SDK a second"], { atLeast: 0.7 });
checkBar(`MB with ${SERIES} series`, large.MB, { atMost: 512 });
checkBar("memory at ten times the events", large.MB / small.MB, { atMost: 1.25 });
