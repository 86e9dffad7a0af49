import { expect, test } from "vitest";
import { arraysToRead, arrayToRead } from "../../src/use-cases/reading/arrays.js";
import { readOutlooks } from "../../src/use-cases/reading/outlook.js";
import { readOverview } from "../../src/use-cases/reading/overview.js";
import * as requests from "../../src/use-cases/reading/requests.js";
import { explainVolume } from "../../src/use-cases/reading/volumes.js";

const READS = [arraysToRead, arrayToRead, readOutlooks, readOverview, explainVolume, ...Object.values(requests)];

test.each(READS.filter((read) => typeof read === "function").map((read) => [read.name, read]))(
  "%s refuses someone who has no role before it reads anything",
  async (_name, read) => {
    await expect(async () => read({}, { id: "U1" }, {}, {})).rejects.toThrow("You need the viewer role");
  },
);
