import { delay } from "../../soak/wait.mjs";
import { compared, median, ms, repeat, timed } from "../figures.mjs";
import { scaled } from "../options.mjs";
import { connectRaw } from "../raw-job.mjs";
import { setStage, startArray, UNWATCHED } from "../stage.mjs";

/** A stated figure for the vendor's Ansible collection: the one baseline that is not measured here. */
const ANSIBLE_CALLS = 10;
const ONE_SECOND_JOBS = { volumes: 200, jobMs: 1000 };

const callsSince = (array, mark) => array.calls.slice(mark).filter((line) => !line.includes("qos-monitor"));

/** A service that has logged in and made one change. */
async function warmStage(simulator) {
  const stage = await setStage(simulator, UNWATCHED);
  await stage.start();
  await stage.people.change("qos set 150 upper-iops=1000");
  return stage;
}

export async function arrayCalls() {
  const { array, people } = await warmStage({ volumes: 200, jobMs: 1000 });
  const mark = array.calls.length;
  await people.change("qos set 1 upper-iops=2000");
  // A call that trails the card counts too.
  await delay(500);
  const calls = callsSince(array, mark).length;
  return [
    {
      ...{ what: "One attribute, request to result", measured: `${calls} array calls` },
      ...{ baseline: `${ANSIBLE_CALLS}, Ansible (stated)`, ratio: calls / ANSIBLE_CALLS },
      ...{ reach: "at most 4", holds: calls <= 4 },
    },
  ];
}

export async function oneChange() {
  const { people } = await warmStage(ONE_SECOND_JOBS);
  const rawJob = await connectRaw(await startArray(ONE_SECOND_JOBS));
  const turns = await repeat(scaled(5), async (turn) => {
    const card = await people.request(`qos set ${turn + 1} upper-iops=2000`);
    return { bot: await timed(() => people.apply(card)), raw: await timed(() => rawJob(turn + 1, 2000)) };
  });
  const [figure, baseline] = ["bot", "raw"].map((side) => median(turns.map((turn) => turn[side])));
  return [compared("Approve to `applied`", { figure, baseline, of: "the job", show: ms, most: 1.1 })];
}

export async function manyVolumes() {
  const volumes = scaled(100);
  const { array, people } = await warmStage(ONE_SECOND_JOBS);
  const rawJob = await connectRaw(await startArray(ONE_SECOND_JOBS));
  const mark = array.calls.length;
  const card = await people.request(`qos set 1-${volumes} upper-iops=2000`);
  const calls = callsSince(array, mark).length;
  const [figure, baseline] = await Promise.all([
    timed(() => people.apply(card, volumes * 3000)),
    timed(() => repeat(volumes, (turn) => rawJob(turn + 1, 2000))),
  ]);
  return [
    compared(`${volumes} adjacent volumes`, { figure, baseline, of: `${volumes} jobs`, show: ms, most: 1.1 }),
    { what: "Array calls to plan them", measured: String(calls), reach: "at most 5", holds: calls <= 5 },
  ];
}
