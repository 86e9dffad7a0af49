import { z } from "zod";
import { copyOfLayout } from "../parity-group-layout.js";
import { parseBody, type Route, type RouteCall, type Work } from "../route.js";

const lockSchema = z.strictObject({ parameters: z.strictObject({ waitTime: z.int().min(0).max(7200).optional() }) });

export const SERVICE_ROUTES: readonly Route[] = [
  {
    method: "POST",
    path: /^storage-cache-service\/actions\/refresh\/invoke$/,
    answer({ state }: RouteCall): object {
      state.cachedLayout = copyOfLayout(state);
      return {};
    },
  },
  {
    method: "POST",
    path: /^resource-group-service\/actions\/(lock|unlock)\/invoke$/,
    accept({ sessions, session, ids, body }: RouteCall): Work {
      const locks = ids[0] === "lock";
      if (locks) parseBody(lockSchema, body);
      return () => {
        sessions.locker = locks ? session : undefined;
        return ["resource-groups"];
      };
    },
  },
];
