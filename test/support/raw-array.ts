import { Agent, request } from "undici";
import { onTestFinished } from "vitest";

/** Logs in to a simulated array without the product's client. Paths are below `/ConfigurationManager/`. */
export async function connectRaw(array) {
  const dispatcher = new Agent({ connect: { ca: array.certificate.cert } });
  onTestFinished(() => dispatcher.destroy());
  const { url, user, password } = array.access;
  let authorization = `Basic ${btoa(`${user}:${password}`)}`;
  const call = async (method, path, body, headers = {}) => {
    const response = await request(`${url}/ConfigurationManager/${path}`, {
      dispatcher,
      method,
      body: body && JSON.stringify(body),
      headers: { authorization, "content-type": "application/json", "response-job-status": "Completed", ...headers },
    });
    const text = await response.body.text();
    return { status: response.statusCode, body: text ? JSON.parse(text) : undefined };
  };
  authorization = `Session ${(await call("POST", "v1/objects/sessions")).body.token}`;
  return call;
}
