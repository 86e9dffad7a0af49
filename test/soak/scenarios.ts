import { emergencyTurns, MAX_EMERGENCY_VOLUMES } from "./emergency.js";
import { LEASE_MS } from "./limits.js";

const WWN = "210003e08b025604";
const QOS = { "upper-iops": "upperIops", "upper-rate": "upperTransferRate", "lower-iops": "lowerIops" };

let lastValue = 100;
/** No two changes ask for the same limit, so a write in the array's log names its request. */
const unique = () => ++lastValue;

const onVolumes = (ids, setting, value) => ids.map((id) => [`ldevs/${id} ${setting}`, value]);

function qosSet(ids, count) {
  const values = Object.keys(QOS)
    .slice(0, count)
    .map((name) => [name, unique() + (name === "upper-iops" ? 1_000_000 : 0)]);
  const command = `qos set ${ids} ${values.map((pair) => pair.join("=")).join(" ")}`;
  return [command, values.flatMap(([name, value]) => onVolumes(ids, QOS[name], value))];
}

function mpAssign(array, ids) {
  const blade = 1 - array.state.ldevs.get(ids[0]).mpBladeId;
  const moving = ids.filter((id) => array.state.ldevs.get(id).mpBladeId !== blade);
  return [`mp assign ${blade} volume=${moving}`, onVolumes(moving, "mpBladeId", blade)];
}

// A scenario is a few changes in a row, on objects that no other scenario touches.

async function qos({ random, volumes, apply, driver, sometimesTimed }) {
  const ids = volumes(random.percent(4) ? 11 : random.pick([1, 1, 1, 1, 2, 3]));
  const count = ids.length > 3 ? 1 : random.int(1, 3);
  if (random.percent(25)) return apply(...qosSet(ids, count), random.int(1, 4));
  const { facts } = await apply(...qosSet(ids, count));
  if (random.percent(40)) await driver.undo(await apply(...qosSet(ids, random.int(1, count))));
  await apply(
    `qos clear ${ids}`,
    facts.map(([key]) => [key, 0]),
    sometimesTimed(),
  );
}

async function qosGroup({ random, array, volumes, apply, sometimesTimed }) {
  const [id, ids] = [++array.lastGroupId, volumes(random.int(1, 2))];
  const fact = (setting, value) => [`qos-groups/${id} ${setting}`, value];
  const members = (value) => ids.map((each) => fact(`member${each}`, value));
  const [first, second] = [unique(), unique()];
  await apply(`qos-group create ${id} upper-iops=${first}`, [fact("exists", 1), fact("upperIops", first)]);
  await apply(`qos-group add ${id} ${ids}`, members(1));
  await apply(`qos-group set ${id} upper-iops=${second}`, [fact("upperIops", second)], sometimesTimed());
  await apply(`qos-group remove ${id} ${ids}`, members(0));
  await apply(`qos-group delete ${id}`, [fact("exists", 0)]);
}

async function spm({ random, volumes, apply, sometimesTimed }) {
  const ids = volumes(random.pick([1, 1, 2]));
  const limits = (value) => ids.map((id) => [`spm/${id},${WWN} limit`, value]);
  const set = (value, seconds) => apply(`spm set ${ids} wwn=${WWN} iops=${value}`, limits(value), seconds);
  await set(unique());
  await set(unique(), sometimesTimed());
  await apply(`spm delete ${ids} wwn=${WWN}`, limits(0));
}

async function clpr({ array, volumes, apply, driver }) {
  const [name, ids] = [`SOAK${unique()}`, volumes(1)];
  const size = (megabytes) => [[`clprs/${name} size`, megabytes]];
  await apply(`clpr create ${name} size=4096`, size(4096));
  await apply(`clpr set ${name} size=6144`, size(6144));
  const made = [...array.state.clprs.values()].find(({ clprName }) => clprName === name);
  await driver.undo(await apply(`clpr assign ${name} volume=${ids}`, onVolumes(ids, "clprId", made?.clprId)));
  await apply(`clpr delete ${name}`, size(0));
}

async function mp({ random, array, volumes, apply, driver }) {
  const change = await apply(...mpAssign(array, volumes(random.int(1, 3))));
  if (random.percent(50)) await driver.undo(change);
}

function race({ array, volumes, driver }) {
  const ids = volumes(1);
  return driver.race(array, [qosSet(ids, 3), qosSet(ids, 3)]);
}

function withheld({ random, array, volumes, driver }) {
  const change = random.percent(40) ? mpAssign(array, volumes(1)) : qosSet(volumes(1), 1);
  return driver.withhold(array, ...change, random.pick(["rejected", "cancelled", "pending"]));
}

/** One of its jobs fails, and whatever came before that job must be rolled back. */
function failingJob({ random, array, volumes, driver }) {
  const [command, facts] = qosSet(volumes(random.int(1, 2)), random.int(1, 3));
  array.failJobs(random.pick(facts), Number.POSITIVE_INFINITY);
  return driver.expectFailure(array, command, facts);
}

/** The revert may try again or give up, but must not leave the limit on in silence. */
async function failingRevert({ random, array, volumes, driver }) {
  const [command, facts] = qosSet(volumes(1), 1);
  array.failJobs([facts[0][0], 0], 2);
  const change = await driver.applyTemporarily(array, command, facts, random.int(1, 4));
  await driver.awaitRevert(change, ["applied", "failed", "needs_attention"]);
}

async function newGroup({ array, apply }) {
  const [id, limit] = [++array.lastGroupId, unique()];
  const fact = (setting, value) => [`qos-groups/${id} ${setting}`, value];
  await apply(`qos-group create ${id} upper-iops=${limit}`, [fact("exists", 1), fact("upperIops", limit)]);
  return (verb, volume) => [`qos-group ${verb} ${id} ${volume}`, [fact(`member${volume}`, Number(verb === "add"))]];
}

async function recreatedBeforeApproval(context) {
  const { random, array, volumes, driver } = context;
  const [id] = volumes(1);
  const change = random.percent(50) ? (await newGroup(context))("add", id) : qosSet([id], 1);
  await driver.expectStale(array, ...change, () => array.recreate(id));
}

/** The revert would put the new volume into a group, or give it the old volume's limit. */
async function recreatedBeforeRevert(context) {
  const { random, array, volumes, apply, driver } = context;
  const [[id], seconds] = [volumes(1), (2.5 * LEASE_MS) / 1000];
  const member = random.percent(50) && (await newGroup(context));
  const { facts } = await apply(...(member ? member("add", id) : qosSet([id], 1)));
  const lift = member ? member("remove", id) : [`qos clear ${id}`, facts.map(([key]) => [key, 0])];
  const change = await driver.applyTemporarily(array, ...lift, seconds);
  // Nothing can protect a volume that is recreated between the worker's check and its write.
  const isInTime = Date.now() < array.lastWriteAt(change.facts[0]) + seconds * 1000 - LEASE_MS;
  if (!isInTime) return driver.awaitRevert(change);
  array.recreate(id);
  await driver.awaitRevert(change, ["applied", "stale", "failed", "needs_attention"], []);
}

export function emergency({ random, array, volumes, driver }) {
  const entrants = volumes(MAX_EMERGENCY_VOLUMES + 1).map((id) => qosSet([id], 1));
  return emergencyTurns.add(() => driver.raceEmergencies(array, entrants, random.int(1, 4)));
}

export function inWindow({ volumes, apply, sometimesTimed }) {
  return apply(...qosSet(volumes(1), 2), sometimesTimed());
}

/** Each runs as often as it is listed, in every round of this many scenarios. */
export const SCENARIOS = [
  ...[qos, qos, qos, qos, qos, qosGroup, spm, spm, clpr, mp, race, withheld, withheld, withheld],
  ...[failingJob, failingRevert, recreatedBeforeApproval, recreatedBeforeRevert, inWindow, inWindow, emergency],
];
