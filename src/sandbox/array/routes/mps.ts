import { z } from "zod";
import { notFound, storageError } from "../rejection.js";
import { ldevAt, parseBody, type Route, type RouteCall, type Work } from "../route.js";
import { journalAt } from "./journals.js";
import { externalParityGroupAt } from "./parity-groups.js";

const bodySchema = z.strictObject({ parameters: z.strictObject({ mpBladeId: z.int().min(0) }) });

/** Rows are processors, two to a blade, so `mpId` is no blade number. */
function list({ state: { model, blades } }: RouteCall): object {
  if (model.series === "legacy") throw notFound("mps");
  const processors = blades.map((blade) => {
    const cbx = model.series === "5000" ? Math.floor(blade / 2) : -1;
    const controller = cbx < 0 ? blade + 1 : `${cbx}${(blade % 2) + 1}`;
    return [0, 1].map((core) => ({
      mpId: blade * 4 + core,
      mpLocationId: `MP${controller}0-0${core}`,
      mpUnitId: `MPU-${controller}0`,
      ctl: `ctl${controller}`,
      cbx,
    }));
  });
  return { data: processors.flat() };
}

function assignment(collection: string, find: (call: RouteCall) => { mpBladeId: number }): Route {
  return {
    method: "POST",
    path: new RegExp(`^${collection}/([^/]+)/actions/assign-mp-blade/invoke$`),
    accept(call: RouteCall): Work {
      const { mpBladeId } = parseBody(bodySchema, call.body).parameters;
      return () => {
        const resource = find(call);
        if (!call.state.blades.includes(mpBladeId)) {
          throw storageError(`MP blade ${mpBladeId} is not installed.`, "Specify an installed MP blade.");
        }
        resource.mpBladeId = mpBladeId;
        return [`${collection}/${call.ids[0]}`];
      };
    },
  };
}

export const MP_ROUTES: readonly Route[] = [
  { method: "GET", path: /^mps$/, answer: list },
  assignment("ldevs", ldevAt),
  assignment("external-parity-groups", externalParityGroupAt),
  assignment("journals", journalAt),
];
