import { CULPRIT_ID } from "./array/incident.js";
import type { ArrayState } from "./array/state.js";
import type { Suggestion } from "./page-state.js";

export const FIRST_COMMAND: string = "why ora01";

export const SUGGESTIONS: readonly Suggestion[] = [
  { label: "Start here: why is it slow?", command: FIRST_COMMAND },
  { label: "Who else suffers?", command: "why" },
  { label: "Type a limit", command: 'limit host:etl01 iops=20000 for=2h victim=host:ora01 reason="slows ora01"' },
  {
    label: "Blame the wrong host",
    command: 'limit host:batch01 iops=2000 for=10m victim=host:ora01 reason="a guess"',
  },
  {
    label: "Nobody wakes",
    command: 'limit host:etl01 iops=20000 for=1h emergency=yes reason="payments is down, and nobody answers"',
  },
  { label: "Make a typo", command: 'qos set batch_01 uper-iops=50 reason="oops"' },
  { label: "Open the form", command: "" },
  { label: "Look at a host", command: "qos show host:ora01" },
  { label: "Watch a volume", command: "qos monitor batch_01 for=15s" },
  { label: "Limit for a minute", command: 'qos set batch_01 upper-iops=500 for=1m reason="a short test"' },
  { label: "Sixteen at once", command: 'qos set web_* upper-rate=50 reason="fair shares"' },
  { label: "Give a tier", command: 'qos set batch_01 tier=gold reason="its service level"' },
  { label: "Schedule", command: 'clpr set DB size=24GB at=+1m reason="more read hits"' },
  { label: "Freeze (as Carol)", command: 'freeze for=1m reason="firmware upgrade"' },
  { label: "Status", command: "status" },
  { label: "Audit", command: "audit" },
  { label: "Requests", command: "requests" },
  { label: "Help", command: "help" },
];

/** What someone at the vendor's console might do behind the bot's back. */
export const OUTSIDE_CHANGES: Readonly<Record<string, (state: ArrayState) => void>> = {
  "Change batch_01's limit by hand": ({ ldevs }) => {
    const qos = ldevs.get(CULPRIT_ID)?.qos ?? {};
    qos.upperIops = qos.upperIops === 12_000 ? 16_000 : 12_000;
  },
  "Double batch_01's size": ({ ldevs }) => {
    const volume = ldevs.get(CULPRIT_ID);
    if (volume) volume.blockCapacity *= 2;
  },
  "Take or release the array's lock": (state) => {
    state.lockedWith = state.lockedWith ? undefined : "KART30008-E";
  },
};
