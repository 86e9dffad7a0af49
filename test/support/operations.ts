const WWN = "210003e08b025602";

/** Every setting on a simulated array, in a form that compares. */
export function settingsOf({ state }) {
  const pick = (map, shown) => Object.fromEntries([...map].map(([id, each]) => [id, shown(each)]));
  return structuredClone({
    volumes: pick(state.ldevs, ({ qos, clprId, mpBladeId }) => ({ qos, clprId, mpBladeId })),
    clprs: pick(state.clprs, ({ clprName, cacheMemoryCapacity }) => [clprName, cacheMemoryCapacity]),
    pgs: pick(state.parityGroups, ({ clprId }) => clprId),
    epgs: pick(state.externalParityGroups, ({ clprId, mpBladeId }) => ({ clprId, mpBladeId })),
    journals: pick(state.journals, ({ mpBladeId }) => mpBladeId),
    spm: pick(state.spm, (entry) => [entry.upperLimitForIops, entry.upperLimitForTransferRate]),
    groups: pick(state.qosGroups, (group) => [
      group.upperIops,
      group.upperTransferRate,
      group.upperAlertAllowableTime,
      group.volumeIds.toSorted(),
    ]),
  });
}

export function prepareOperations({ array: { state } }) {
  for (const ldevId of [1051, 1052]) {
    state.spm.set(`${ldevId},${WWN}`, { ldevId, hostWwn: WWN, priority: "NonPrioritize", upperLimitForIops: 900 });
  }
  state.qosGroups.set(5, { upperIops: 700, upperAlertAllowableTime: 9, volumeIds: [] });
}

/** Each change, on a VSP One prepared as above: its command, what the array then holds, and how many writes it takes. */
export const OPERATIONS = [
  ["qos set 1051,1052 upper-rate=80", { volumes: { 1052: { qos: { upperTransferRate: 80 } } } }, 2],
  ["qos clear 1024,1050", (now) => !now.volumes[1050].qos.upperIops, 2],
  ["qos-group create 7 upper-iops=5k upper-alert=30", { groups: { 7: [5000, undefined, 30, []] } }, 3],
  [
    "qos-group set 1 upper-iops=off upper-rate=200 upper-alert=5",
    { groups: { 1: [undefined, 200, 5, [1280, 1281]] } },
    2,
  ],
  ["qos-group add 1 web_03,web_04", { groups: { 1: [5000, undefined, undefined, [1280, 1281, 1282, 1283]] } }, 1],
  ["qos-group remove 1 web_01", { groups: { 1: [5000, undefined, undefined, [1281]] } }, 1],
  ["qos-group delete 5", (now) => !now.groups[5], 1],
  [
    "spm set batch_01 host=batch01 iops=1000",
    { spm: { [`1050,${WWN}`]: [1000, undefined], "1050,210003e08b025612": [1000, undefined] } },
    2,
  ],
  ["spm set 1051,1052 wwn=21:00:03:E0:8B:02:56:02 rate=20", { spm: { [`1052,${WWN}`]: [undefined, 20] } }, 2],
  ["spm set backup_01 host=backup01 rate=31", { spm: { "1792,iqn.2026-01.com.example:backup01": [undefined, 31] } }, 1],
  ["spm set 0 iscsi=eui.0900ABDC32598D26 iops=1", { spm: { "0,eui.0900ABDC32598D26": [1, undefined] } }, 1],
  [`spm delete 1051,1052 wwn=${WWN}`, (now) => Object.keys(now.spm).length === 1, 2],
  ["clpr create BATCH size=12GB", { clprs: { 3: ["BATCH", 12_288] } }, 1],
  ["clpr set db name=PAY size=24576", { clprs: { 1: ["PAY", 24_576] } }, 1],
  ["clpr delete EMPTY", (now) => !now.clprs[2], 1],
  ["clpr assign 2 volume=1050,1051", { volumes: { 1051: { clprId: 2 } } }, 2],
  ["clpr assign EMPTY pg=1-3-1", { pgs: { "1-3": 2 } }, 1],
  ["clpr assign EMPTY epg=2-1", { epgs: { "2-1": { clprId: 2 } } }, 1],
  ["mp assign 1 volume=1050,1052", { volumes: { 1052: { mpBladeId: 1 } } }, 2],
  ["mp assign 1 epg=2-2", { epgs: { "2-2": { mpBladeId: 1 } } }, 1],
  ["mp assign 1 journal=0", { journals: { 0: 1 } }, 1],
];
