export const limit = (value, time) => `qos set batch_01 upper-iops=${value}${time ? ` for=${time}` : ""}`;
export const iops = (world) => world.volume(1050).qos.upperIops;

/** Moves the clock, and waits for the revert that falls due. Gives its thread. */
export async function reverts(world, ms, id, state = "applied") {
  world.jump(ms);
  return world.ends(await world.card(id), state);
}
