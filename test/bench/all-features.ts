import { once } from "node:events";
import { createServer } from "node:http";
import { defer } from "../harness/cleanup.js";

async function startWebhookEndpoint() {
  const server = createServer((request, response) => request.resume().on("end", () => response.end()));
  await once(server.listen(0, "127.0.0.1"), "listening");
  defer(() => server.close().closeAllConnections());
  return { url: `http://127.0.0.1:${server.address().port}/hook`, secret: `whsec_${btoa("a key for the benchmark")}` };
}

/** Settings that turn on each feature that is off by default. `watch` is laid over that section. */
export async function allFeatures(watch = {}) {
  return {
    policy: {
      protected: ["payments_*"],
      highRiskCutOver: "80%",
      escalate: [{ after: "0s", to: ["U0BOB"] }],
      emergency: { who: ["U0ALICE"], approvals: 0, maxFor: "2h", maxVolumes: 5 },
      ticket: { pattern: "CHG\\d{7}" },
    },
    tiers: { bronze: { upperIops: 2000 } },
    watch: { objectives: [{ volumes: ["payments_*"], responseTime: "5ms" }], ...watch },
    webhooks: [await startWebhookEndpoint()],
  };
}
