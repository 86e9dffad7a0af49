import { z } from "zod";
import { type Model, modelOf } from "./models.js";
import { shownText } from "./resources/display-only.js";

export const identitySchema = z
  .object({ model: z.string(), serialNumber: z.union([z.number(), z.string()]), dkcMicroVersion: shownText })
  .transform((identity) => ({ ...identity, ...modelOf(identity.model) }));
export type Identity = z.infer<typeof identitySchema> & Model;

/** What tells one array from every other. */
export type Serial = Pick<Identity, "model" | "serialNumber">;

/** Serial numbers are unique only within a family. The model itself changes with a controller upgrade. */
export function isSameArray(a: Serial | undefined, b: Serial | undefined): boolean {
  if (!a || !b) return false;
  return String(a.serialNumber) === String(b.serialNumber) && modelOf(a.model).family === modelOf(b.model).family;
}
