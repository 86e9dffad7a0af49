import { startArray } from "../../harness/stand-ins.js";
import { insist } from "../../harness/wait.js";
import { allFeatures } from "../all-features.js";
import { ONE_SECOND_JOBS, startWarmedUp } from "../changes.js";
import { compared, median, ms, repeat, timed } from "../measurements.js";
import { scaled } from "../options.js";
import { connectRaw } from "../raw-job.js";

export async function measure() {
  const { people, withStore } = await startWarmedUp(await allFeatures());
  const rawJob = await connectRaw(await startArray(ONE_SECOND_JOBS));
  const turns = await repeat(scaled(15), async (turn) => {
    const card = await people.request(`qos set ${turn + 1} upper-iops=2000 for=1h`);
    await withStore((store) => insist("the approver's DM", async () => (await store.outbox.size()) === 0));
    return { bot: await timed(() => people.apply(card)), raw: await timed(() => rawJob(turn + 1, 2000)) };
  });
  const [value, baseline] = ["bot", "raw"].map((side) => median(turns.map((turn) => turn[side])));
  return [compared("Approve to `applied`", { value, baseline, of: "the job", show: ms, most: 1.04 })];
}
