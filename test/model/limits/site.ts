// The site on which the sequences of `limit` run: three hosts, each with something that is in a limit's way.

import { addHost, SimulatedArray, StorageArray, setQos } from "../product/adapter.js";
import { startStage } from "../product/stage.js";

/** The arrays that a seed can get, by how a limit must be made on them. */
export const WAYS = ["group", "refused group", "spm"];

export const HOSTS = { etl: [3072, 3073, 3074], bak: [3075, 3076], web: [3078, 3079] };
/** It belongs to `bak`. */
const JOURNAL = 3077;
/** This volume of `etl` has a tight limit of its own, and the next one a lower limit. */
export const OWN_LIMIT = { id: 3072, iops: 300 };
const FLOOR = { id: 3073, iops: 150 };
/** This volume of `web` shares group 1 with a volume of another host. */
const GROUP_1 = [3078, 1052];

async function startArray(options, config) {
  const simulated = await SimulatedArray.start({ jobMs: 0, volumes: 7, lastLdevId: 3327, ...options });
  for (const [name, ids] of Object.entries(HOSTS))
    addHost(simulated, { name, volumes: ids.length + Number(name === "bak"), demand: { iops: 6000 } });
  simulated.setDemand(HOSTS.etl[2], { iops: 0 });
  simulated.state.ldevs.get(JOURNAL).attributes.push("JNL");
  return { simulated, array: new StorageArray({ ...config.arrays[0], ...simulated.access }, config.limits) };
}

function wwnsOf({ ldevs, hosts }, id) {
  const isMapped = (host) =>
    ldevs.get(id).ports.some((port) => port.portId === host.portId && port.hostGroupNumber === host.hostGroupNumber);
  return hosts.filter(isMapped).flatMap(({ wwns }) => wwns);
}

export async function startLimitStage() {
  const base = await startStage();
  const [withQos, withoutQos] = await Promise.all([
    startArray({ model: "B28" }, base.config),
    startArray({ model: "G900", oldFirmware: true }, base.config),
  ]);
  const ids = [...Object.values(HOSTS).flat(), JOURNAL];
  const stage = {
    config: base.config,
    connect: base.connect,

    async reset(way) {
      await base.reset();
      Object.assign(stage, way === "spm" ? withoutQos : withQos);
      const { state, calls, jobs } = stage.simulated;
      for (const log of [calls, jobs.writes]) log.length = 0;
      state.groupWrites = way === "group";
      state.qosGroups.clear();
      state.spm.clear();
      if (way === "spm") {
        const [hostWwn] = wwnsOf(state, OWN_LIMIT.id);
        const entry = { ldevId: OWN_LIMIT.id, hostWwn, priority: "NonPrioritize", upperLimitForIops: OWN_LIMIT.iops };
        state.spm.set(`${OWN_LIMIT.id},${hostWwn}`, entry);
        return;
      }
      for (const id of ids) state.ldevs.get(id).qos = {};
      setQos(state.ldevs.get(OWN_LIMIT.id), "upperIops", OWN_LIMIT.iops);
      setQos(state.ldevs.get(FLOOR.id), "lowerIops", FLOOR.iops);
      state.qosGroups.set(1, { upperIops: 90_000, volumeIds: [...GROUP_1] });
    },

    /** Every upper limit on the hosts' volumes. With SPM, a volume has one for each path. */
    values() {
      const { state } = stage.simulated;
      const limits = (iops, rate) => ({ iops: iops || Infinity, rate: rate || Infinity });
      const ownOf = (id) => {
        const { qos = {} } = state.ldevs.get(id);
        if (stage.simulated === withQos.simulated) return [limits(qos.upperIops, qos.upperTransferRate)];
        const entries = wwnsOf(state, id).map((wwn) => state.spm.get(`${id},${wwn}`));
        return entries.map((entry) => limits(entry?.upperLimitForIops, entry?.upperLimitForTransferRate));
      };
      return {
        own: Object.fromEntries(ids.map((id) => [id, ownOf(id)])),
        groups: [...state.qosGroups].map(([id, { volumeIds, upperIops, upperTransferRate }]) => ({
          id,
          members: volumeIds.toSorted(),
          ...limits(upperIops, upperTransferRate),
        })),
      };
    },

    async stop() {
      for (const { simulated, array } of [withQos, withoutQos]) {
        await array.client.close();
        await simulated.stop();
      }
      await base.stop();
    },
  };
  return stage;
}
