import { z } from "zod";
import { unlessRefused } from "../errors.js";
import type { StorageArray } from "../storage-array.js";
import { shownText } from "./display-only.js";

const processorSchema = z.object({ mpId: z.number(), mpUnitId: shownText });
const journalSchema = z.object({ journalId: z.number(), mpBladeId: z.number().optional() });
const nextPage = { nextPageHeadPathGroupId: z.number().optional() };
const pathGroupsSchema = z.object({
  ...nextPage,
  data: z.array(
    z.object({
      ...nextPage,
      externalParityGroups: z
        .array(z.object({ externalParityGroupId: z.string(), mpBladeId: z.number().optional() }))
        .default([]),
    }),
  ),
});

export interface Processors {
  /** The MP units' names. Each is a blade, but the array does not say which. */
  units: string[];
  highestId: number;
}

/** Undefined on models that list no processors. */
export async function listProcessors({ client }: StorageArray): Promise<Processors | undefined> {
  const rows = (await unlessRefused(() => client.list("mps", processorSchema)))?.sort((a, b) => a.mpId - b.mpId);
  const last = rows?.at(-1);
  return rows && last && { units: [...new Set(rows.flatMap(({ mpUnitId }) => mpUnitId ?? []))], highestId: last.mpId };
}

/** Each journal's blade, which only the detailed list gives. */
export async function journalBlades({ client }: StorageArray): Promise<Map<number, number | undefined>> {
  const journals = await client.list("journals", journalSchema, { query: { journalInfo: "detail" } });
  return new Map(journals.map(({ journalId, mpBladeId }) => [journalId, mpBladeId]));
}

/** Each external parity group's blade, from its path group. Only VSP One lists the paths that run over iSCSI. */
export async function externalBlades(array: StorageArray): Promise<Map<string, number | undefined>> {
  const blades = new Map<string, number | undefined>();
  const options = (await array.identity()).family === "one" ? [undefined, "iSCSI"] : [undefined];
  for (const externalPathGroupOption of options) {
    for (let head = 0; ; ) {
      const query = { externalPathGroupOption, headPathGroupId: head || undefined };
      const page = await unlessRefused(() => array.client.get("external-path-groups", pathGroupsSchema, { query }));
      for (const group of page?.data.flatMap(({ externalParityGroups }) => externalParityGroups) ?? []) {
        blades.set(group.externalParityGroupId, group.mpBladeId);
      }
      // Sources put this field on the reply or on each group.
      const next = page?.nextPageHeadPathGroupId ?? page?.data.at(-1)?.nextPageHeadPathGroupId ?? -1;
      if (next <= head) break;
      head = next;
    }
  }
  return blades;
}

/** The blade of each volume, journal and external group that the user may see. The API lists no blades, so these are all that are known to exist. */
export async function* bladesInUse(array: StorageArray): AsyncGenerator<(number | undefined)[]> {
  for await (const page of array.inventory.scan("foreground")) yield page.map(({ mpBladeId }) => mpBladeId);
  yield [...((await unlessRefused(() => journalBlades(array)))?.values() ?? [])];
  yield [...(await externalBlades(array)).values()];
}
