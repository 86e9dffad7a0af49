import { chanceFor } from "./chance.mjs";
import { StoryOver } from "./ledger.mjs";
import { delay } from "./wait.mjs";

const AT_ONCE = 32;
/** A story that is stuck goes on waiting, but gives up its place. */
const PLACE_MS = 30_000;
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

// A story is a few changes in a row, on objects that no other story touches.

async function qos({ chance, volumes, apply, ledger, sometimesTimed }) {
  const ids = volumes(chance.percent(4) ? 11 : chance.pick([1, 1, 1, 1, 2, 3]));
  const count = ids.length > 3 ? 1 : chance.int(1, 3);
  if (chance.percent(25)) return apply(...qosSet(ids, count), chance.int(1, 4));
  const { facts } = await apply(...qosSet(ids, count));
  if (chance.percent(40)) await ledger.undo(await apply(...qosSet(ids, chance.int(1, count))));
  await apply(
    `qos clear ${ids}`,
    facts.map(([key]) => [key, 0]),
    sometimesTimed(),
  );
}

async function qosGroup({ chance, array, volumes, apply, sometimesTimed }) {
  const [id, ids] = [++array.groups, volumes(chance.int(1, 2))];
  const fact = (setting, value) => [`qos-groups/${id} ${setting}`, value];
  const members = (value) => ids.map((each) => fact(`member${each}`, value));
  const [first, second] = [unique(), unique()];
  await apply(`qos-group create ${id} upper-iops=${first}`, [fact("exists", 1), fact("upperIops", first)]);
  await apply(`qos-group add ${id} ${ids}`, members(1));
  await apply(`qos-group set ${id} upper-iops=${second}`, [fact("upperIops", second)], sometimesTimed());
  await apply(`qos-group remove ${id} ${ids}`, members(0));
  await apply(`qos-group delete ${id}`, [fact("exists", 0)]);
}

async function spm({ chance, volumes, apply, sometimesTimed }) {
  const ids = volumes(chance.pick([1, 1, 2]));
  const limits = (value) => ids.map((id) => [`spm/${id},${WWN} limit`, value]);
  const set = (value, seconds) => apply(`spm set ${ids} wwn=${WWN} iops=${value}`, limits(value), seconds);
  await set(unique());
  await set(unique(), sometimesTimed());
  await apply(`spm delete ${ids} wwn=${WWN}`, limits(0));
}

async function clpr({ array, volumes, apply, ledger }) {
  const [name, ids] = [`SOAK${unique()}`, volumes(1)];
  const size = (megabytes) => [[`clprs/${name} size`, megabytes]];
  await apply(`clpr create ${name} size=4096`, size(4096));
  await apply(`clpr set ${name} size=6144`, size(6144));
  const made = [...array.state.clprs.values()].find(({ clprName }) => clprName === name);
  await ledger.undo(await apply(`clpr assign ${name} volume=${ids}`, onVolumes(ids, "clprId", made?.clprId)));
  await apply(`clpr delete ${name}`, size(0));
}

async function mp({ chance, array, volumes, apply, ledger }) {
  const change = await apply(...mpAssign(array, volumes(chance.int(1, 3))));
  if (chance.percent(50)) await ledger.undo(change);
}

function race({ array, volumes, ledger }) {
  const ids = volumes(1);
  return ledger.race(array, [qosSet(ids, 3), qosSet(ids, 3)]);
}

function withheld({ chance, array, volumes, ledger }) {
  const change = chance.percent(40) ? mpAssign(array, volumes(1)) : qosSet(volumes(1), 1);
  return ledger.withhold(array, ...change, chance.pick(["rejected", "cancelled", "pending"]));
}

/** Each as often as it is listed, in every round of this many stories. */
const DECK = [qos, qos, qos, qos, qos, qosGroup, spm, spm, clpr, mp, race, withheld, withheld, withheld];

async function tell(number, arrays, ledger) {
  const story = chanceFor(`round ${Math.floor(number / DECK.length)}`).shuffled(DECK)[number % DECK.length];
  const chance = chanceFor(`story ${number}`);
  const array = chance.pick(arrays);
  try {
    await story({
      chance,
      array,
      ledger,
      volumes: (count) => array.unused.splice(0, count),
      apply: (...change) => ledger.apply(array, ...change),
      sometimesTimed: () => (chance.percent(35) ? chance.int(1, 4) : undefined),
    });
  } catch (error) {
    if (!(error instanceof StoryOver)) throw error;
  }
}

/** Tells stories side by side until the ledger is full, and waits for the last to end. */
export async function tellStories(arrays, ledger) {
  const told = [];
  // Few enough that a short run, too, gets to the later steps of its stories.
  const places = Math.min(AT_ONCE, Math.ceil(ledger.room / 6));
  const fillPlace = async () => {
    while (ledger.room > 0) {
      told.push(tell(told.length, arrays, ledger));
      await Promise.race([told.at(-1), delay(PLACE_MS)]);
    }
  };
  await Promise.all(Array.from({ length: places }, fillPlace));
  await Promise.all(told);
}
