import { ArrayError, hasStatus } from "../../array/errors.js";
import { StorageArray } from "../../array/storage-array.js";
import { Fault, messageOf } from "../../common/errors.js";
import { formatList } from "../../common/text.js";
import type { ArrayConfig, Config } from "../../config/schema.js";
import { createSource } from "../../diagnosis/sources/index.js";
import { checkReaders } from "./array-reads.js";
import { check, type Finding } from "./finding.js";
import { checkOwnSampling } from "./own-sampling.js";

function advise(error: unknown, config: ArrayConfig): never {
  if (error instanceof ArrayError && error.verdict === "untrusted") throw error;
  throw new Fault("array", `${messageOf(error)} ${fixFor(error, config)}`);
}

function fixFor(error: unknown, { proxy }: ArrayConfig): string {
  if (hasStatus(error, 404)) return "Check url, and storageDeviceId if the server manages several arrays.";
  if (hasStatus(error, 403)) return "Give the user the Storage Administrator (View Only) role.";
  return proxy ? "Check url and proxy." : "Check url, and that this machine can reach it.";
}

export async function* checkArray(config: ArrayConfig, limits: Config["limits"]): AsyncGenerator<Finding> {
  const array = new StorageArray(config, limits);
  const steps: Record<string, () => Promise<string>> = {
    async certificate(): Promise<string> {
      await array.client.ping();
      return config.fingerprint ? "matches the fingerprint in the config" : "is trusted";
    },
    async login(): Promise<string> {
      await array.identity();
      return `works as ${config.user}`;
    },
    async model(): Promise<string> {
      const { model, serialNumber, dkcMicroVersion = "unknown", family } = await array.identity();
      return `${model}, serial ${serialNumber}, firmware ${dkcMicroVersion}${family === "unknown" ? ", which this release does not know" : ""}`;
    },
    async features(): Promise<string> {
      return formatList(await array.featureNames());
    },
  };
  try {
    for (const [name, step] of Object.entries(steps)) {
      const finding = await check(`array ${config.name} ${name}`, () =>
        step().catch((error: unknown) => advise(error, config)),
      );
      yield finding;
      if (!finding.ok) return;
    }
    yield* checkReaders(array, config.user);
    const source = createSource(config, array, limits);
    if (source) yield await check(`array ${config.name} history`, () => source.check().finally(() => source.close()));
    else yield await checkOwnSampling(array, config);
  } finally {
    await array.client.close().catch(() => undefined);
  }
}
