import { z } from "zod";
import { fromVendor, unlessRefused, vendorErrorSchema } from "../errors.js";
import type { ArrayClient } from "../http/client.js";
import type { SendGuard } from "../http/transport.js";
import { shownText } from "../resources/display-only.js";
import type { Job, JobProtocol, Write } from "./objects-api.js";

const accepted = z.object({ statusResource: z.string() });
const acceptedSchema = z.union([z.array(accepted).min(1), accepted.transform((one) => [one])]);

const statusSchema = z.object({
  progress: z.string(),
  status: z.string().nullish(),
  errorCode: z.unknown().optional(),
  errorMessage: shownText,
});
type Status = z.infer<typeof statusSchema>;

function failureOf({ errorCode, errorMessage }: Status): Parameters<typeof fromVendor>[0] {
  // Where the message id sits is not documented.
  const messageId = /KART\d{5}-[EWI]/.exec(JSON.stringify([errorCode, errorMessage]))?.[0];
  return vendorErrorSchema.parse({ messageId, message: errorMessage?.replace(`${messageId} `, ""), errorCode });
}

/** The `simple` API makes commands, not jobs. Only the login that sent them can follow them, and none are listed. */
export const simpleCommands: JobProtocol = {
  async submit(client: ArrayClient, { method, path, body }: Write, guard: SendGuard): Promise<Job> {
    const commands = await client.call({ method, path: client.path("simple", path), body, guard }, acceptedSchema);
    const ids = commands.map(({ statusResource }) => statusResource.split("/").at(-1));
    return { id: `${ids.join(",")}@${client.loginId}`, state: "running" };
  },

  async poll(client: ArrayClient, id: string): Promise<Job | undefined> {
    const [commands = "", login] = id.split("@");
    const statuses: Status[] = [];
    for (const command of commands.split(",")) {
      const status = await unlessRefused(() =>
        client.get(`command-status/${command}`, statusSchema, { api: "simple" }),
      );
      // Under another login the same number may be another command.
      if (!status || login !== client.loginId) return undefined;
      if (status.progress !== "completed") return { id, state: "running" };
      statuses.push(status);
    }
    const failed = statuses.find(({ status }) => status === "error");
    if (!failed) return { id, state: statuses.every(({ status }) => status === "normal") ? "succeeded" : "unknown" };
    return { id, state: "failed", error: fromVendor(failureOf(failed)) };
  },
};
