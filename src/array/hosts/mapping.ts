import { z } from "zod";
import type { ReadableArray } from "../readable-array.js";
import type { Volume } from "../resources/volumes.js";

/** A volume gives only this many characters of a host group's name. */
export const CUT_NAME_LENGTH: number = 16;

const hostGroupSchema = z.object({
  portId: z.string(),
  hostGroupNumber: z.number(),
  hostGroupName: z.string().default(""),
});
export type HostGroup = z.infer<typeof hostGroupSchema>;
export type GroupPlace = Pick<HostGroup, "portId" | "hostGroupNumber">;

/** Through what a volume is used. */
export const mappingSchema = z.object({ groups: z.array(hostGroupSchema), nvmSubsystem: z.string().optional() });
export type Mapping = z.infer<typeof mappingSchema>;

/** The array's own id of a host group, such as `CL1-A,2`. */
export function hostGroupId({ portId, hostGroupNumber }: GroupPlace): string {
  return `${portId},${hostGroupNumber}`;
}

export function listHostGroups({ client }: ReadableArray): Promise<HostGroup[]> {
  return client.list("host-groups", hostGroupSchema, { heavy: "foreground" });
}

export function mappingOf({ ports, attributes, nvmSubsystemId }: Volume): Mapping {
  // A command device carries no application's load, and says nothing about which hosts belong together.
  if (attributes.includes("CMD")) return { groups: [] };
  return {
    groups: ports.map(({ portId, hostGroupNumber, hostGroupName = "" }) => ({
      portId,
      hostGroupNumber,
      hostGroupName,
    })),
    ...(nvmSubsystemId !== undefined && { nvmSubsystem: String(nvmSubsystemId) }),
  };
}

export function mayBeCut({ hostGroupName }: HostGroup): boolean {
  return hostGroupName.length === CUT_NAME_LENGTH || hostGroupName === "";
}
