import { type Mapping, mappingOf } from "../../array/hosts/mapping.js";
import { hasQos } from "../../array/resources/volumes.js";
import type { StorageArray } from "../../array/storage-array.js";
import { messageOf } from "../../common/errors.js";
import { code, formatCount, formatList, formatNumber } from "../../common/text.js";
import { formatDuration } from "../../common/time.js";
import type { ArrayConfig } from "../../config/schema.js";
import type { Finding } from "./finding.js";

const MAX_HOSTS_NAMED: number = 3;

/** For an array with no source of load history: whose load `why` cannot see. */
export async function checkOwnSampling(array: StorageArray, { key, history }: ArrayConfig): Promise<Finding> {
  const about = `array ${array.name} history`;
  const warn = (text: string): Finding => ({ ok: true, isWarning: true, about, text });
  const addSource = `an analyzer or prometheus source in ${key}.history`;
  try {
    if (!(await array.has("qos"))) return warn(`why is blind, because this array reports no load. Set ${addSource}.`);
    if (history.every === "off")
      return warn(`why is blind, because ${key}.history.every is off. Set an interval, or ${addSource}.`);
    const { count, blind } = await readHosts(array);
    if (blind.length === 0)
      return { ok: true, about, text: `the bot samples volumes of every host every ${formatDuration(history.every)}` };
    const names = formatList(blind.map(code), "and", MAX_HOSTS_NAMED);
    return warn(
      `why is blind to ${formatNumber(blind.length)} of ${formatCount(count, "host")} (${names}), because the array measures only volumes that have QoS. Set ${addSource}, or request qos baseline in Slack for the hosts that matter.`,
    );
  } catch (error) {
    return warn(`why may be blind, because there is no source and the volumes can't be read. ${messageOf(error)}`);
  }
}

async function readHosts(array: StorageArray): Promise<{ count: number; blind: string[] }> {
  const mappings: [number, Mapping][] = [];
  const measured = new Set<number>();
  for await (const page of array.inventory.scan("foreground")) {
    for (const volume of page) {
      mappings.push([volume.ldevId, mappingOf(volume)]);
      if (hasQos(volume)) measured.add(volume.ldevId);
    }
  }
  const hosts = (await array.hosts.from(mappings)).all.filter(({ volumes }) => volumes.length > 0);
  const blind = hosts.filter(({ volumes }) => !volumes.some((id) => measured.has(id)));
  return {
    count: hosts.length,
    blind: blind.sort((a, b) => b.volumes.length - a.volumes.length).map(({ name }) => name),
  };
}
