import { onTestFinished } from "vitest";
import { StorageArray } from "../../src/array/storage-array.js";
import { configSchema } from "../../src/config/schema.js";
import { createSource } from "../../src/diagnosis/sources/index.js";
import { startStandIns } from "./world.js";

/** Starts a simulated array with the serial number 412345. `open` makes a source for it from a `history` section. */
export async function sourceStage(options) {
  const stage = await startStandIns(options);
  const open = (history, limits) => {
    const config = configSchema.parse({
      ...stage.settings,
      limits,
      arrays: [{ ...stage.settings.arrays[0], history }],
    });
    const array = new StorageArray(config.arrays[0], config.limits);
    const source = createSource(config.arrays[0], array, config.limits);
    onTestFinished(() => Promise.all([source.close(), array.client.close().catch(() => undefined)]));
    return source;
  };
  return { ...stage, open };
}

/** A volume's newest IOPS, MB/s and milliseconds. */
export function newest(history, id) {
  const { iops, mbPerSecond, responseMs } = history.volumes.get(id);
  return [iops, mbPerSecond, responseMs].map((values) => Math.round(values.at(-1) * 100) / 100);
}
