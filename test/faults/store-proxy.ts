import { once } from "node:events";
import { createServer, type IncomingMessage, request, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { buffer } from "node:stream/consumers";

/** Stands between the apps and Azurite, and does to their requests what a network can. */
export class StoreProxy {
  isDown = false;
  /** How many of the next writes take effect, yet get no answer. */
  answersToLose = 0;
  #trap: { path: string; spring(release: () => Promise<number>): void } | undefined;
  readonly #target: number;
  readonly #server = createServer((incoming, response) =>
    this.#handle(incoming, response).catch(() => response.destroy()),
  );

  constructor(targetPort: number) {
    this.#target = targetPort;
  }

  async listen(): Promise<number> {
    await once(this.#server.listen(0, "127.0.0.1"), "listening");
    return (this.#server.address() as AddressInfo).port;
  }

  /** Keeps back the next write to a key, and resolves to what lets it through, however much later, and gives its status. */
  holdNextWrite(key: string): Promise<() => Promise<number>> {
    return new Promise((spring) => {
      this.#trap = { path: key, spring };
    });
  }

  close(): void {
    this.#server.close().closeAllConnections();
  }

  async #handle(incoming: IncomingMessage, response: ServerResponse): Promise<void> {
    const body = await buffer(incoming);
    if (this.isDown) throw new Error("down");
    const { method, url: path, headers } = incoming;
    const forward = async (): Promise<IncomingMessage> =>
      (await once(request({ host: "127.0.0.1", port: this.#target, method, path, headers }).end(body), "response"))[0];
    if (method === "PUT" && this.#trap && decodeURIComponent(path!).endsWith(this.#trap.path)) {
      this.#trap.spring(async () => (await forward()).resume().statusCode!);
      this.#trap = undefined;
      return;
    }
    const answer = await forward();
    const answerBody = await buffer(answer);
    if (method === "PUT" && this.answersToLose > 0 && this.answersToLose--) throw new Error("lost");
    response.writeHead(answer.statusCode!, answer.headers).end(answerBody);
  }
}
