export type Api = "objects" | "services" | "simple";

export interface ApiPath {
  api: Api;
  /** The storage device id, in the forms that carry one. */
  device?: string;
  /** What the paths in an answer start with. */
  base: string;
  /** What follows `objects/` or `services/`, and the device id. */
  path: string;
}

export const SIMPLE_BASE: string = "/ConfigurationManager/simple/v1/objects/";

const FORMS: readonly (readonly [Api, RegExp])[] = [
  ["objects", /^\/ConfigurationManager\/v1\/objects\/(?:storages\/(?<device>\w+)\/?)?(?<path>.*?)\/?$/],
  ["services", /^\/ConfigurationManager\/v1\/(?:(?<device>\w+)\/)?services\/(?<path>.*?)\/?$/],
  ["simple", new RegExp(`^${SIMPLE_BASE}(?<path>.*?)/?$`)],
];

export function parseApiPath({ pathname }: URL): ApiPath | undefined {
  for (const [api, form] of FORMS) {
    const { device, path } = form.exec(pathname)?.groups ?? {};
    if (path === undefined) continue;
    const objects = `/ConfigurationManager/v1/objects/${device ? `storages/${device}/` : ""}`;
    return { api, device, path, base: api === "simple" ? SIMPLE_BASE : objects };
  }
  return undefined;
}
