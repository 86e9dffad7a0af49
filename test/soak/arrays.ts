import { plainVolumes, startArray } from "../harness/stand-ins.js";
import { factsIn, volumeFactOf, writesOf } from "./facts.js";

const JOB_ERROR = { messageId: "KART30000-E", message: "The soak made this job fail." };

/** A simulated array, with what the soak does to it and notes about it. */
export async function startSoakArray(index, volumes, windows) {
  const array = await startArray({ model: "B28", serial: 800_001 + index, jobMs: 30, volumes });
  const name = `b28-${index + 1}`;
  const { jobs, server, state } = array;
  const jobsToFail = new Map();
  const sentAt = new Map();

  const submit = jobs.submit.bind(jobs);
  jobs.submit = (submission) => {
    const fact = String(volumeFactOf(submission));
    const fails = jobsToFail.get(fact) > 0;
    if (fails) jobsToFail.set(fact, jobsToFail.get(fact) - 1);
    const submitted = submit(fails ? { ...submission, twist: { failsWith: JOB_ERROR } } : submission);
    sentAt.set(submitted.job.jobId, Date.now());
    void submitted.ended.then(() => {
      if (submitted.job.error?.message === JOB_ERROR.message) array.failedJobs++;
    });
    return submitted;
  };
  server.on("connection", (socket) => array.isDead && socket.destroy());

  return Object.assign(array, {
    name,
    /** Every name that it has had. */
    names: [name],
    renamedAt: [],
    windows,
    initial: factsIn(state),
    unused: plainVolumes(array).map(({ ldevId }) => ldevId),
    lastGroupId: 1,
    /** When each job arrived, by its id. The write log has only the time at which it ended. */
    sentAt,
    /** When each volume was recreated, by its id. */
    recreated: new Map(),
    /** The spans in which it was certainly frozen. */
    freezes: [],
    /** The spans in which all processes were being restarted. */
    restarts: [],
    failedJobs: 0,
    isDead: false,

    /** The next so many jobs that would set this fact on a volume fail. */
    failJobs: (fact, times) => jobsToFail.set(String(fact), times),

    /** When this value was last set. A card can be so late that its revert has set another since. */
    lastWriteAt: ([key, value]) => writesOf(array).findLast((write) => write.key === key && write.value === value)?.at,

    /** Someone deletes the volume, and makes another with its id. */
    recreate(id) {
      const old = state.ldevs.get(id);
      state.ldevs.set(id, { ...old, label: `new_${id}`, blockCapacity: old.blockCapacity * 2, qos: {}, alerts: {} });
      array.recreated.set(id, Date.now());
    },

    rename() {
      array.name = `${name}-v${array.names.length + 1}`;
      array.names.push(array.name);
      array.renamedAt.push(Date.now());
    },

    /** It drops every connection until the function that this gives is called. */
    die() {
      array.isDead = true;
      server.closeAllConnections();
      return () => Object.assign(array, { isDead: false });
    },
  });
}
