import { randomBytes } from "node:crypto";
import { createRequire } from "node:module";
import { BlobServiceClient } from "@azure/storage-blob";
import { startNode, temporaryFolder } from "./process.ts";

export interface Azurite {
  port: number;
  /** @param port Another port, for going through a proxy. */
  connectionString(port?: number): string;
  createContainer(name: string): Promise<void>;
  stop(): Promise<void>;
}

/** Microsoft's Azure Storage emulator, on a free loopback port, with nothing on disk. */
export async function startAzurite(): Promise<Azurite> {
  const key = randomBytes(32).toString("base64");
  const main = createRequire(import.meta.url).resolve("azurite/dist/src/blob/main.js");
  const flags =
    "--blobHost 127.0.0.1 --blobPort 0 --inMemoryPersistence --silent --disableTelemetry --skipApiVersionCheck";
  const azurite = startNode([main, ...flags.split(" ")], {
    cwd: temporaryFolder(),
    env: { AZURITE_ACCOUNTS: `oddhour:${key}` },
  });
  const ownPort = Number(new URL(await azurite.url()).port);
  const connectionString = (port = ownPort): string =>
    `DefaultEndpointsProtocol=http;AccountName=oddhour;AccountKey=${key};BlobEndpoint=http://127.0.0.1:${port}/oddhour`;
  return {
    port: ownPort,
    connectionString,
    async createContainer(name) {
      await BlobServiceClient.fromConnectionString(connectionString()).createContainer(name);
    },
    async stop() {
      await azurite.stop("SIGKILL");
    },
  };
}
