import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { buttonsIn } from "../../src/sandbox/slack/member.js";
import { diagnosisMessage } from "../../src/slack/views/diagnosis/diagnosis.js";
import { diagnoseWorkload } from "../../src/use-cases/diagnosis/diagnose.js";
import { diagnosisReportSchema } from "../../src/use-cases/diagnosis/report.js";
import { render, Transcript } from "./render.js";

const NOW = Date.parse("2030-01-31T03:00:00Z");
const MINUTE = 60_000;
const LABELS = ["payments_db", "payments_log", "batch_01", "analytics_01", "archive_01"];

/** Two hours of load. Each argument is a value, or the values before and during the last twenty minutes. */
function series(iops, responseMs, measuredMinutes = 120) {
  const fill = (value, scale = 1) =>
    Float32Array.from({ length: 120 }, (_, index) => {
      if (index < 120 - measuredMinutes) return Number.NaN;
      return scale * (Array.isArray(value) ? value[index < 100 ? 0 : 1] : value);
    });
  return { iops: fill(iops), mbPerSecond: fill(iops, 1 / 128), responseMs: fill(responseMs) };
}

function historyOf(loads, rest = {}) {
  const times = Array.from({ length: 120 }, (_, index) => NOW - (119 - index) * MINUTE - 10_000);
  const volumes = new Map(loads.flatMap((each, id) => (each ? [[id, each]] : [])));
  return { source: "array", times, stepMs: MINUTE, volumes, problems: [], ...rest };
}

async function answerTo(
  loads,
  { limits = [], limited = 0, spot = [], hasQos = true, hosts, seesAll = true, ...rest } = {},
) {
  const facts = (label, id) => ({
    id,
    label,
    host: hosts?.[id],
    parts: [{ type: "pool", id: "0" }],
    limits: id === limited ? limits : [],
    hasQos: Boolean(loads[id] ?? spot[id]),
    canHaveQos: hasQos,
  });
  const history = {
    read: async () => historyOf(loads, rest),
    sampleNow: async () => historyOf(spot),
    topology: async () =>
      new Map((hosts?.map((host, id) => `${host}_${id}`) ?? LABELS).map((label, id) => [id, facts(label, id)])),
  };
  const array = { key: "prod-1", name: "prod-1", has: async () => hasQos, cached: async () => seesAll };
  const own = hosts?.flatMap((host, id) => (host === hosts[0] ? [id] : []));
  const victim = hosts ? { host: hosts[0], volumes: own } : { volumes: [0] };
  const report = await diagnoseWorkload({ history, store: { clock: () => NOW } }, array, victim);
  const stored = diagnosisReportSchema.parse(JSON.parse(JSON.stringify(report)));
  expect(diagnosisMessage(stored)).toEqual(diagnosisMessage(report));
  return diagnosisMessage(stored);
}

test("every answer of why", async () => {
  const transcript = new Transcript();
  const add = async (heading, opening, loads, options) => {
    const answer = await answerTo(loads, options);
    expect.soft(answer.blocks[0].text.text, heading).toBe(opening);
    for (const blocks of [answer.blocks, answer.plainBlocks ?? answer.blocks])
      expect.soft(render({ blocks }).split("\n").length, heading).toBeLessThanOrEqual(16);
    const forms = buttonsIn(answer).filter(({ action_id }) => action_id.startsWith("command.form"));
    transcript.add(heading, answer, ...forms.map(({ text, value }) => `${text.text} opens: ${value}`));
    return answer;
  };
  const [slow, calm, busy] = [series(2000, [0.6, 9]), series(2000, 0.6), series(20_000, [0.6, 9])];
  const burst = series([1500, 16_000], [0.6, 9]);
  const held = [series([1000, 2000], [0.6, 9]), calm];

  const cause = await add("a neighbour's load rose", "Likely cause: batch_01", [slow, slow, burst, busy]);
  transcript.add("the same, where Slack has no charts", { blocks: cause.plainBlocks });
  await add(
    "two suspects",
    "Likely cause: batch_01 and analytics_01",
    [slow, slow, burst, series([3000, 14_000], [0.6, 9]), slow],
    {
      source: "analyzer",
    },
  );
  await add("the suspect was limited after the last measurement", "Likely cause: batch_01", [slow, slow, burst, busy], {
    limits: [{ type: "qos", iops: 1800 }],
    limited: 2,
  });
  for (const limit of [{ type: "qos" }, { type: "qos-group", of: "1" }, { type: "spm", of: "210003e08b025604" }])
    await add(`its ${limit.type} limit binds`, "Held back by its own limit", held, {
      limits: [{ ...limit, iops: 2000 }],
    });
  /** Each host has 24 volumes, which all have the given load. */
  const addHosts = (heading, opening, byHost, options) =>
    add(
      heading,
      opening,
      Object.values(byHost).flatMap((each) => Array(24).fill(each)),
      {
        hosts: Object.keys(byHost).flatMap((host) => Array(24).fill(host)),
        ...options,
      },
    );
  const striped = series([150, 1600], [0.6, 9]);
  const many = (count, load) => Object.fromEntries(Array.from({ length: count }, (_, n) => [`etl0${n + 1}`, load]));
  const quiet = series(200, [0.6, 9]);
  await addHosts("a host's load rose", "Likely cause: host etl01", { ora01: quiet, vdi01: slow, etl01: striped });
  await addHosts(
    "five hosts at once, with a warning",
    "Likely cause: hosts etl01, etl02, etl03, etl04 and etl05",
    { ora01: quiet, vdi01: slow, ...many(5, striped) },
    { problems: ["Prometheus has gaps.", "Prometheus is stale."], source: "prometheus" },
  );
  await addHosts("its own host grew", "Its own load", { ora01: striped, vdi01: quiet });
  await addHosts("no host grew", "No cause found", { ora01: quiet, vdi01: slow, etl01: quiet });
  await addHosts("the load doubled, but all grew alike", "No cause found", {
    ora01: quiet,
    ...many(12, series([500, 1000], [0.6, 9])),
    etl13: series([500, 1400], [0.6, 9]),
  });
  await add("its own load grew", "Its own load", [burst, slow, slow, busy]);
  await add("all is as usual", "Not slow", [calm, calm, series([1500, 16_000], 0.6), calm, calm], {
    source: "prometheus",
  });
  await add("it is a little slower", "Not slow", [series(2000, [0.4, 0.7])]);
  await add("it has recovered", "Not slow", [series(2000, [11, 0.5], 50)]);
  await addHosts(
    "the array's user may not see every volume",
    "No cause found",
    { ora01: quiet, vdi01: slow },
    { seesAll: false },
  );
  await add("it is measured only since a little while", "Not slow", [series(2000, 0.6, 30)]);
  await add("nobody grew", "No cause found", [slow, slow, undefined, busy]);
  await add("a neighbour is measured only now", "No cause found", [slow, slow, series(16_000, 9, 3)]);
  const [light, onlyNow] = [series(500, [0.6, 9]), series(16_000, 9, 3)];
  await add("it makes most of the load", "Likely cause: batch_01", [light, light, onlyNow, light, light]);
  await add("no QoS, so no history", "Not enough data", []);
  await add("no history yet", "Not enough data", [], { spot: [series(2000, 9, 1), undefined, series(16_000, 9, 1)] });
  await add("an idle volume", "Not enough data", [series(0, Number.NaN), calm]);
  await add("an array without QoS", "Not enough data", [], { hasQos: false });
  await add("the source is down", "Not enough data", [], {
    source: "analyzer",
    problems: ["Ops Center Analyzer does not answer."],
  });
  await expect(String(transcript)).toMatchFileSnapshot("why.txt");
});

test("a diagnosis that an earlier release stored keeps its suspects, and gets a Limit for both", () => {
  const stored = JSON.parse(readFileSync("test/store/diagnosis-by-volume.json", "utf8"));
  const answer = diagnosisMessage(diagnosisReportSchema.parse(stored));
  expect(answer.blocks[0].text.text).toBe("Likely cause: batch_01 and analytics_01");
  expect(buttonsIn(answer)[0].value).toMatch(/^limit batch_01,analytics_01 iops=5400 victim=payments_db for=2h /);
});
