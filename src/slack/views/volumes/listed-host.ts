import { asArgument } from "../../../changes/arguments/command.js";
import { volumeName } from "../../../changes/volume-subjects.js";
import { code, formatCount, formatNumber } from "../../../common/text.js";
import { formatVolumeId } from "../../../common/volume-id.js";
import type { Topology } from "../../../diagnosis/topology.js";
import { volumesByHost, type Workload } from "../../../diagnosis/workload.js";

/** How a list names some volumes of a host, and how its button does. */
export interface Listed {
  name: string;
  typed: string;
  /** `typed` is a host, and not one volume. */
  isHost?: boolean;
}

export function hostAsTyped(host: string): string {
  return asArgument(`host:${host}`);
}

export function listed({ host, volumes }: Workload, topology: Topology): Listed {
  const [id = 0] = volumes;
  const [label, typed] = [topology.get(id)?.label ?? "", formatVolumeId(id)];
  if (host === undefined) return { name: volumeName(id, label), typed };
  if (volumes.length === 1) return { name: `Host ${code(host)}, volume ${code(label || typed)}`, typed };
  const size = volumesByHost(topology).get(host)?.length ?? volumes.length;
  const some = volumes.length < size ? `${formatNumber(volumes.length)} of ` : "";
  return { name: `Host ${code(host)}, ${some}${formatCount(size, "volume")}`, typed: hostAsTyped(host), isHost: true };
}
