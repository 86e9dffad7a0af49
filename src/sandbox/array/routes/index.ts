import type { Route } from "../route.js";
import { QOS_ROUTES } from "./qos.js";
import { VOLUME_ROUTES } from "./volumes.js";

export const ROUTES: readonly Route[] = [...VOLUME_ROUTES, ...QOS_ROUTES];
