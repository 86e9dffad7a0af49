import { findRedisServer } from "../../src/store/redis/binary.js";

/** Once, before any test, so that no two of them unpack a server at the same time. */
export default async function setup() {
  await findRedisServer({ mayUnpack: true });
}
