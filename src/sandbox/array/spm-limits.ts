import type { ArrayState, Ldev, SpmEntry } from "./state.js";

function initiatorsOf({ hosts }: ArrayState, ldev: Ldev): string[] {
  return hosts
    .filter((host) =>
      ldev.ports.some((port) => port.portId === host.portId && port.hostGroupNumber === host.hostGroupNumber),
    )
    .flatMap((host) => [...host.wwns, ...host.iscsiNames]);
}

function iopsAllowed(entry: SpmEntry | undefined, kbPerIo: number): number {
  if (entry?.priority !== "NonPrioritize") return Number.POSITIVE_INFINITY;
  return entry.upperLimitForIops ?? ((entry.upperLimitForTransferRate ?? Number.POSITIVE_INFINITY) * 1024) / kbPerIo;
}

/** By volume id. An entry limits one initiator, and multipathing moves I/O to any initiator that has room. */
export function spmLimitsInIops(state: ArrayState, kbPerIoOf: (ldev: Ldev) => number): Map<number, number> {
  const limits = new Map<number, number>();
  for (const { ldevId } of state.spm.values()) {
    const ldev = state.ldevs.get(ldevId);
    if (!ldev || limits.has(ldevId)) continue;
    const allowed = initiatorsOf(state, ldev).map((each) =>
      iopsAllowed(state.spm.get(`${ldevId},${each}`), kbPerIoOf(ldev)),
    );
    if (allowed.length > 0)
      limits.set(
        ldevId,
        allowed.reduce((total, each) => total + each),
      );
  }
  return limits;
}
