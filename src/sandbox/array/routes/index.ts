import type { Api } from "../api-path.js";
import type { Route } from "../route.js";
import { ASSIGN_CLPR_ROUTES } from "./assign-clpr.js";
import { CLPR_ROUTES } from "./clprs.js";
import { EXTERNAL_PATH_GROUP_ROUTES } from "./external-path-groups.js";
import { HOST_ROUTES } from "./hosts.js";
import { JOURNAL_ROUTES } from "./journals.js";
import { MP_ROUTES } from "./mps.js";
import { PARITY_GROUP_ROUTES } from "./parity-groups.js";
import { QOS_ROUTES } from "./qos.js";
import { QOS_GROUP_ROUTES } from "./qos-groups.js";
import { SERVICE_ROUTES } from "./services.js";
import { SPM_ROUTES } from "./spm.js";
import { ACCESS_ROUTES } from "./users-and-resource-groups.js";
import { VOLUME_ROUTES } from "./volumes.js";

export const ROUTES: Readonly<Record<Api, readonly Route[]>> = {
  objects: [
    ...VOLUME_ROUTES,
    ...QOS_ROUTES,
    ...CLPR_ROUTES,
    ...ASSIGN_CLPR_ROUTES,
    ...PARITY_GROUP_ROUTES,
    ...EXTERNAL_PATH_GROUP_ROUTES,
    ...JOURNAL_ROUTES,
    ...MP_ROUTES,
    ...SPM_ROUTES,
    ...HOST_ROUTES,
    ...ACCESS_ROUTES,
  ],
  services: SERVICE_ROUTES,
  simple: QOS_GROUP_ROUTES,
};
