import { z } from "zod";
import type { Naa } from "../../common/naa.js";
import { LAST_VOLUME_ID } from "../../common/volume-id.js";
import { hasStatus } from "../errors.js";
import type { StorageArray } from "../storage-array.js";

const volumeSchema = z.object({ ldevId: z.number(), naaId: z.string().optional() });

/** The volume that hosts know by this id. Its digits only say where to look: the volume's own `naaId` decides. */
export async function volumeIdOfNaa({ client }: StorageArray, naa: Naa): Promise<number | undefined> {
  if (naa.ldevId > LAST_VOLUME_ID) return undefined;
  const hasNaaId = async (id: number): Promise<boolean> =>
    (await unlessAbsent(client.get(`ldevs/${id}`, volumeSchema)))?.naaId?.toLowerCase() === naa.digits;
  if (await hasNaaId(naa.ldevId)) return naa.ldevId;
  for (const virtualSerialNumber of naa.serials) {
    const query = { virtualSerialNumber, headVirtualLdevId: naa.ldevId, count: 1 };
    const [volume] = (await unlessAbsent(client.list("ldevs", volumeSchema, { query }))) ?? [];
    if (volume && (await hasNaaId(volume.ldevId))) return volume.ldevId;
  }
  return undefined;
}

/** An id past the model's last, an unknown virtual serial and a volume that this user may not see are all errors. */
async function unlessAbsent<T>(read: Promise<T>): Promise<T | undefined> {
  try {
    return await read;
  } catch (error) {
    if ([400, 403, 404].some((status) => hasStatus(error, status))) return undefined;
    throw error;
  }
}
