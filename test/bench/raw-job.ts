import { Agent, request } from "undici";
import { defer } from "../harness/cleanup.js";

/** Logs in without the product's client, and gives a function that runs one QoS job to its end in one call. */
export async function connectRaw(array) {
  const dispatcher = new Agent({ connect: { ca: array.certificate.cert } });
  defer(() => dispatcher.destroy());
  const { url, user, password } = array.access;
  const post = async (path, authorization, body) => {
    const headers = { authorization, "content-type": "application/json", "response-job-status": "Completed" };
    const call = { dispatcher, method: "POST", headers, body: JSON.stringify(body) };
    return (await request(`${url}/ConfigurationManager/v1/objects/${path}`, call)).body.json();
  };
  const { token } = await post("sessions", `Basic ${btoa(`${user}:${password}`)}`);
  return async (id, upperIops) => {
    const job = await post(`ldevs/${id}/actions/set-qos/invoke`, `Session ${token}`, { parameters: { upperIops } });
    if (job.state !== "Succeeded") throw new Error(`A raw job did not succeed: ${JSON.stringify(job)}`);
  };
}
