import { delay } from "../../harness/wait.js";
import { callsSince, startWarmedUp } from "../changes.js";

/** A stated value for the vendor's Ansible collection: the one baseline that is not measured here. */
const ANSIBLE_CALLS = 10;

export async function measure() {
  const { array, people } = await startWarmedUp();
  const mark = array.calls.length;
  await people.change("qos set 1 upper-iops=2000");
  // A call that trails the card counts too.
  await delay(500);
  const calls = callsSince(array, mark).length;
  return [
    {
      ...{ what: "One attribute, request to result", measured: `${calls} array calls` },
      ...{ baseline: `${ANSIBLE_CALLS}, Ansible (stated)`, ratio: calls / ANSIBLE_CALLS },
      ...{ target: "at most 4", met: calls <= 4 },
    },
  ];
}
