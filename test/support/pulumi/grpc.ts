import { createRequire } from "node:module";
import { promisify } from "node:util";

/** Loads the SDK's generated stubs, and the very gRPC and protobuf libraries that they were made for. */
export const fromSdk = createRequire(createRequire(import.meta.url).resolve("@pulumi/pulumi"));

const grpc = fromSdk("@grpc/grpc-js");
export const { Struct } = fromSdk("google-protobuf/google/protobuf/struct_pb");
export const { Empty } = fromSdk("google-protobuf/google/protobuf/empty_pb");
const { PluginInfo } = fromSdk("./proto/plugin_pb");

// biome-ignore lint/suspicious/noExplicitAny: the stubs are loaded without their types.
export type Message = any;
export type Methods = Record<string, (request: Message) => Message>;

export interface Plugin {
  port: number;
  stop(): void;
}

/** Serves a plugin on loopback. A method that is left out answers "unimplemented", as an older plugin's would. */
export async function servePlugin(service: unknown, methods: Methods): Promise<Plugin> {
  const server = new grpc.Server();
  const all: Methods = { getPluginInfo: () => new PluginInfo(), cancel: () => new Empty(), ...methods };
  const handlers = Object.entries(all).map(([name, method]) => [
    name,
    async (call: Message, reply: (error: unknown, response?: Message) => void) => {
      try {
        reply(null, await method(call.request));
      } catch (error) {
        reply({ code: grpc.status.UNKNOWN, details: (error as Error).message });
      }
    },
  ]);
  server.addService(service, Object.fromEntries(handlers));
  const port = await promisify(server.bindAsync.bind(server))("127.0.0.1:0", grpc.ServerCredentials.createInsecure());
  return { port, stop: () => server.forceShutdown() };
}
