import { readFileSync } from "node:fs";
import { z } from "zod";

export const PACKAGE: { version: string; description: string } = z
  .object({ version: z.string(), description: z.string() })
  .parse(JSON.parse(readFileSync(new URL("../../package.json", import.meta.url), "utf8")));
