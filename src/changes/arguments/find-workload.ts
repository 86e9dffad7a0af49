import type { Volume } from "../../array/resources/volumes.js";
import type { StorageArray } from "../../array/storage-array.js";
import { parseSelector } from "../../common/volume-selector.js";
import type { Field } from "./command.js";
import { findVolumes } from "./find-volumes.js";
import { type Selector, volumeField } from "./volume-fields.js";

/** A host with its volumes, or one volume by itself. */
export interface FoundWorkload {
  host?: string;
  volumes: Volume[];
}

export const workloadField: Field<Selector> = {
  ...volumeField,
  label: "Host or volume",
  placeholder: "NAME",
  hint: "A host, such as `ora01` or `host:ora01`, or a volume's label or id.",
  parse: (text) => (/^host:./i.test(text) ? parseSelector(text) : volumeField.parse(text)),
};

export async function findWorkload(array: StorageArray, name: Selector): Promise<FoundWorkload> {
  const volumes = await findVolumes({ array, maxObjects: Number.POSITIVE_INFINITY }, [name]);
  return "host" in name ? { host: name.host, volumes } : { volumes };
}
