const MINUTE = 60_000;
const timeOfDay = (ms) => new Date(ms).toISOString().slice(11, 16);

/**
 * Maintenance windows that are open every other minute, the shortest that the config allows. The first opens once the
 * run is under way, and the last stays open, so that a slow run is not left waiting until tomorrow.
 */
export function planWindows(changes) {
  const first = Math.ceil((Date.now() + 30_000) / MINUTE) * MINUTE;
  const count = Math.ceil(changes / 400) + 1;
  return Array.from({ length: count }, (_, index) => {
    const from = first + 2 * index * MINUTE;
    return { from, until: from + (index === count - 1 ? 720 : 1) * MINUTE };
  });
}

export const windowPolicy = (windows) => ({
  windowFor: ["low", "high"],
  windows: windows.map(({ from, until }) => ({ from: timeOfDay(from), to: timeOfDay(until), timeZone: "UTC" })),
});
