import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { freePort, temporaryFolder, until } from "./process.ts";
import { mavenJars } from "./spark-tools.ts";

const STORE_PASSWORD = "loopback-only";
const LISTENERS = ["CONTROLLER", "OPEN", "LISTEN", "SEND"] as const;

export interface Kafka {
  /** `host:port` of the listener that takes each connection string, and of one that needs none. */
  addresses: { listen: string; send: string; open: string };
  /** What a client's JVM needs to trust the broker's certificate. */
  trustOptions: string;
  stop(): Promise<void>;
}

/**
 * A real broker, set up like Event Hubs' Kafka endpoint: TLS, SASL PLAIN with a connection string as the password,
 * timestamps given on arrival, and its limit on a request's size.
 */
export async function startKafka(connectionStrings: { listen: string; send: string }): Promise<Kafka> {
  const folder = temporaryFolder();
  const keystore = createKeystore(folder);
  const address = {} as Record<(typeof LISTENERS)[number], string>;
  for (const name of LISTENERS) address[name] = `127.0.0.1:${await freePort()}`;
  const login = (password: string): string =>
    `org.apache.kafka.common.security.plain.PlainLoginModule required "user_$ConnectionString"="${password}";`;
  const settings = {
    "process.roles": "broker,controller",
    "node.id": 1,
    "log.dirs": join(folder, "log"),
    "controller.quorum.voters": `1@${address.CONTROLLER}`,
    "controller.listener.names": "CONTROLLER",
    "inter.broker.listener.name": "OPEN",
    listeners: LISTENERS.map((name) => `${name}://${address[name]}`).join(),
    "listener.security.protocol.map": "CONTROLLER:PLAINTEXT,OPEN:PLAINTEXT,LISTEN:SASL_SSL,SEND:SASL_SSL",
    "sasl.enabled.mechanisms": "PLAIN",
    "listener.name.listen.plain.sasl.jaas.config": login(connectionStrings.listen),
    "listener.name.send.plain.sasl.jaas.config": login(connectionStrings.send),
    "ssl.keystore.location": keystore,
    "ssl.keystore.password": STORE_PASSWORD,
    "num.partitions": 4,
    "offsets.topic.replication.factor": 1,
    "log.message.timestamp.type": "LogAppendTime",
    "message.max.bytes": 1_046_528,
    "log.cleaner.enable": false,
  };
  const properties = join(folder, "server.properties");
  writeFileSync(
    properties,
    Object.entries(settings)
      .map(([key, value]) => `${key}=${value}\n`)
      .join(""),
  );

  const jars = mavenJars("kafka", ["org.apache.kafka:kafka_2.13:4.0.2", "org.slf4j:slf4j-simple:1.7.36"]);
  const java = ["-Xmx384m", "-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1", "-cp", join(jars, "*")];
  const format = ["kafka.tools.StorageTool", "format", "-t", "b2RkaG91ci1sb29wYmFjaw", "-c", properties];
  execFileSync("java", [...java, ...format], { stdio: "pipe" });
  const broker = spawn("java", [...java, "kafka.Kafka", properties], { stdio: ["ignore", "ignore", "pipe"] });
  const kill = (): boolean => broker.kill("SIGKILL");
  process.on("exit", kill);
  const exited = once(broker, "exit");
  let log = "";
  broker.stderr.setEncoding("utf8").on("data", (text) => (log += text));
  const hasStarted = (): boolean => {
    if (broker.exitCode !== null) throw new Error(`Kafka ended before it listened:\n${log.slice(-4000)}`);
    return log.includes("Kafka Server started");
  };
  await until("Kafka to start", hasStarted, 300_000);

  return {
    addresses: { listen: address.LISTEN, send: address.SEND, open: address.OPEN },
    trustOptions: `-Djavax.net.ssl.trustStore=${keystore} -Djavax.net.ssl.trustStorePassword=${STORE_PASSWORD}`,
    async stop() {
      kill();
      await exited;
    },
  };
}

function createKeystore(folder: string): string {
  const keystore = join(folder, "broker.p12");
  const certificate = ["-keyalg", "EC", "-dname", "CN=127.0.0.1", "-ext", "san=ip:127.0.0.1"];
  execFileSync("keytool", ["-genkeypair", ...certificate, "-keystore", keystore, "-storepass", STORE_PASSWORD], {
    stdio: "pipe",
  });
  return keystore;
}
