import { insist } from "../../soak/wait.mjs";
import { cleanUp } from "../cleanup.mjs";
import { count, ms, p99, repeat, timed } from "../figures.mjs";
import { load, scaled } from "../options.mjs";
import { labelOf, setStage } from "../stage.mjs";

const { inputsIn } = await load("sandbox/slack/member.js");

const SAMPLES = 200;
const WITHIN_MS = 100;

/** Only a volume's report has its settings; a refusal merely repeats the label. */
const reportOn = (label) => new RegExp(`^(?!.*No volume).*${label}.*[0-9A-F]{2}:[0-9A-F]{2}`);

async function measure(volumes) {
  const { array, people, start, firstLook } = await setStage({ volumes });
  const { alice } = people;
  await start();
  await firstLook();
  const labels = [...array.state.ldevs.values()].map(({ label }) => label).filter((label) => label?.startsWith("vol_"));
  const spread = (turn) => labels[(turn * 7919) % labels.length];
  await alice.command("qos set");
  const { block_id } = await insist("the form", () =>
    inputsIn(alice.modal).find((input) => input.block_id.startsWith("volumes")),
  );
  await insist("suggestions", async () => (await alice.suggest(block_id, spread(0))).length > 0);

  const mark = array.calls.length;
  // Whole labels, typed a letter at a time: the first letters match every volume, and the last only one.
  const { length } = labelOf(0);
  const typing = await repeat(SAMPLES, (turn) =>
    timed(async () => {
      const typed = spread(Math.floor(turn / length)).slice(0, (turn % length) + 1);
      if ((await alice.suggest(block_id, typed)).length === 0) throw new Error(`Nothing is suggested for ${typed}.`);
    }),
  );
  const typingCalls = array.calls.length - mark;
  const lookUps = await repeat(SAMPLES, (turn) =>
    timed(() => people.read(`qos show ${spread(turn)}`, reportOn(spread(turn)))),
  );
  const lookUpCalls = array.calls.length - mark - typingCalls;
  // This simulator shares our event loop, and must not weigh on the next size.
  await cleanUp();
  return { typing: p99(typing), lookUp: p99(lookUps), typingCalls, lookUpCalls };
}

export async function labels() {
  const [few, many] = [scaled(6500), scaled(65_000)];
  const [small, large] = [await measure(few), await measure(many)];
  const line = (what, key) => ({
    ...{ what: `${what}, ${count(many)} volumes, p99`, measured: ms(large[key]) },
    ...{ baseline: `${ms(small[key])}, at ${count(few)}`, ratio: large[key] / small[key] },
    ...{ reach: `both under ${WITHIN_MS} ms`, holds: Math.max(small[key], large[key]) < WITHIN_MS },
  });
  const calls = ({ typingCalls, lookUpCalls }) => `${typingCalls / SAMPLES}; ${lookUpCalls / SAMPLES}`;
  return [
    line("Type-ahead", "typing"),
    line("`qos show LABEL`", "lookUp"),
    {
      ...{ what: "Array calls a keystroke; a look-up", measured: calls(large) },
      ...{ baseline: `${calls(small)}, at ${count(few)}`, reach: "none a keystroke" },
      holds: small.typingCalls + large.typingCalls === 0,
    },
  ];
}

export async function labelAtStart() {
  const volumes = scaled(20_000);
  const { array, people, start } = await setStage({ volumes });
  // The last one that a scan reaches.
  const { label } = [...array.state.ldevs.values()].at(-1);
  await start();
  let answer;
  const time = await timed(async () => {
    answer = await people.ask(`qos show ${label}`);
  });
  const holds = reportOn(label).test(answer);
  const what = `A label just after the start, ${count(volumes)} volumes`;
  return [{ what, measured: `${holds ? "found" : "not found"} in ${ms(time)}`, reach: "found", holds }];
}
