import { load } from "../../harness/build.js";
import { cleanUp } from "../../harness/cleanup.js";
import { plainVolumes } from "../../harness/stand-ins.js";
import { insist } from "../../harness/wait.js";
import { count, ms, p99, repeat, timed } from "../measurements.js";
import { scaled } from "../options.js";
import { reportOn } from "../people.js";
import { startStandIns } from "../stand-ins.js";

const { inputsIn } = await load("sandbox/slack/member.js");

const KEYSTROKES = 1000;
const LOOK_UPS = 200;

async function measureAt(volumes) {
  const { array, people, start, waitForFirstPoll } = await startStandIns({ volumes });
  const { alice } = people;
  await start();
  await waitForFirstPoll();
  const labels = plainVolumes(array).map(({ label }) => label);
  const spread = (turn) => labels[(turn * 7919) % labels.length];
  await alice.command("qos set");
  const { block_id } = await insist("the form", () =>
    inputsIn(alice.modal).find((input) => input.block_id.startsWith("volumes")),
  );
  await insist("suggestions", async () => (await alice.suggest(block_id, spread(0))).length > 0);

  const mark = array.calls.length;
  // Whole labels, typed a letter at a time: the first letters match every volume, and the last only one.
  const { length } = labels[0];
  const typing = await repeat(KEYSTROKES, (turn) =>
    timed(async () => {
      const typed = spread(Math.floor(turn / length)).slice(0, (turn % length) + 1);
      if ((await alice.suggest(block_id, typed)).length === 0) throw new Error(`Nothing is suggested for ${typed}.`);
    }),
  );
  const typingCalls = array.calls.length - mark;
  const lookUps = await repeat(LOOK_UPS, (turn) =>
    timed(() => people.read(`qos show ${spread(turn)}`, reportOn(spread(turn)))),
  );
  const lookUpCalls = array.calls.length - mark - typingCalls;
  // This simulator shares our event loop, and must not weigh on the next size.
  await cleanUp();
  return { typing: p99(typing), lookUp: p99(lookUps), typingCalls, lookUpCalls };
}

export async function measure() {
  const [few, many] = [scaled(6500), scaled(65_000)];
  const [small, large] = [await measureAt(few), await measureAt(many)];
  const line = (what, key, withinMs) => ({
    ...{ what: `${what}, ${count(many)} volumes, p99`, measured: ms(large[key]) },
    ...{ baseline: `${ms(small[key])}, at ${count(few)}`, ratio: large[key] / small[key] },
    ...{ target: `under ${withinMs} ms`, met: large[key] < withinMs },
  });
  const calls = ({ typingCalls, lookUpCalls }) => `${typingCalls / KEYSTROKES}; ${lookUpCalls / LOOK_UPS}`;
  return [
    line("Type-ahead", "typing", 10),
    line("`qos show LABEL`", "lookUp", 100),
    {
      ...{ what: "Array calls per keystroke; per look-up", measured: calls(large) },
      ...{ baseline: `${calls(small)}, at ${count(few)}`, target: "none per keystroke" },
      met: small.typingCalls + large.typingCalls === 0,
    },
  ];
}
