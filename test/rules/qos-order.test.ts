import fc from "fast-check";
import { expect, test } from "vitest";
import { ATTRIBUTES } from "../../src/changes/kinds/qos/attributes.js";
import { volumeQos } from "../../src/changes/kinds/qos/index.js";
import { isSame } from "../../src/changes/settings.js";
import { setQos } from "../../src/sandbox/array/routes/qos.js";

const maybe = (...values) => fc.constantFrom(undefined, ...values);
const legalState = fc
  .record({
    "upper-iops": maybe(100, 200, 1000, 9000),
    "lower-iops": maybe(10, 100, 500, 5000),
    "upper-rate": maybe(1, 50, 400),
    "lower-rate": maybe(1, 49, 300),
    "upper-alert": maybe(1, 600),
    "lower-alert": maybe(1, 600),
    priority: maybe(1, 3),
    "response-alert": maybe(5, 60),
  })
  .map((state) => JSON.parse(JSON.stringify(state)))
  .filter((s) => !(s["lower-iops"] >= s["upper-iops"]) && !(s["lower-rate"] >= s["upper-rate"]))
  .filter((s) => ["upper", "lower"].every((side) => !s[`${side}-alert`] || s[`${side}-iops`] || s[`${side}-rate`]))
  .filter((s) => !s["response-alert"] || s.priority);

const asOnArray = (state) =>
  Object.fromEntries(Object.entries(state).map(([key, value]) => [ATTRIBUTES[key].api, value]));
const isLimited = (qos) => Boolean(qos.upperIops || qos.upperTransferRate);

test("between any two legal states, the array takes every step and ends exactly at the goal", async () => {
  await fc.assert(
    fc.asyncProperty(legalState, legalState, async (start, goal) => {
      const ldev = { attributes: [], qos: asOnArray(start) };
      const mustStayLimited = isLimited(ldev.qos) && isLimited(asOnArray(goal));
      for (let at = start, steps = 1; !isSame(at, goal); steps++) {
        const next = volumeQos.nextStep(at, goal);
        const { body } = await volumeQos.write(undefined, { ref: { ldevId: 1 } }, at, next);
        const [[attribute, value], ...others] = Object.entries(body.parameters);
        expect(others).toEqual([]);
        expect(value).not.toBe(ldev.qos[attribute] ?? 0);
        setQos(ldev, attribute, value);
        expect(ldev.qos).toEqual(asOnArray(next));
        if (mustStayLimited) expect(isLimited(ldev.qos)).toBe(true);
        expect(steps).toBeLessThanOrEqual(8);
        at = next;
      }
      expect(ldev.qos).toEqual(asOnArray(goal));
    }),
    { seed: 20_261_221, numRuns: 5000 },
  );
}, 180_000);
