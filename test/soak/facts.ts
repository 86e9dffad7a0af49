/**
 * One vocabulary for what was asked, what was written and what an array holds. A fact is `[key, value]`, its key is
 * "object setting", and 0 stands for off or absent. None of it comes from the bot's own code.
 */
export const objectOf = (key) => key.split(" ")[0];

/** The id of the volume that a key is about, if any. */
export const volumeOf = (key) => Number(/(?:^ldevs\/|^spm\/| member)(\d+)/.exec(key)?.[1]);

/** The fact that a call sets, if it is a volume's own. */
export function volumeFactOf({ path, body }) {
  const [collection, id] = path.split("/");
  if (collection !== "ldevs") return undefined;
  const [[name, value]] = Object.entries(body.parameters);
  return [`ldevs/${id} ${name}`, value];
}

/** The object that an item of an announcement is about. */
export function objectOfItem({ subject, before, after }) {
  const [sort, ...id] = subject.key.split(":");
  if (sort === "clpr") return `clprs/${after.name ?? before.name}`;
  return `${{ volume: "ldevs", spm: "spm", "qos-group": "qos-groups" }[sort]}/${id}`;
}

/** All that the soak could change on an array. */
export function factsIn({ ldevs, spm, qosGroups, clprs }) {
  const of = (object, settings) => Object.entries(settings).map(([name, value]) => [`${object} ${name}`, value]);
  const facts = [
    ...[...ldevs].flatMap(([id, { qos, clprId, mpBladeId }]) => of(`ldevs/${id}`, { ...qos, clprId, mpBladeId })),
    ...[...spm].flatMap(([id, entry]) => of(`spm/${id}`, { limit: entry.upperLimitForIops })),
    ...[...qosGroups].flatMap(([id, { volumeIds, ...limits }]) =>
      of(`qos-groups/${id}`, {
        exists: 1,
        ...limits,
        ...Object.fromEntries(volumeIds.map((each) => [`member${each}`, 1])),
      }),
    ),
    // CLPR 0 only gives and takes what the others do.
    ...[...clprs.values()].flatMap((each) =>
      each.clprId === 0 ? [] : of(`clprs/${each.clprName}`, { size: each.cacheMemoryCapacity }),
    ),
  ];
  return new Map(facts.filter(([, value]) => value));
}

/** The array's own write log, each entry with the one fact that it set. */
export function writesOf(array) {
  // A new CLPR takes the lowest free id, so the log alone says which name an id stood for at the time.
  const clprNames = ["CLPR0", "DB", "EMPTY"];
  const factOf = ({ method, path, body }) => {
    const [collection, id, , action] = decodeURIComponent(path).split("/");
    if (collection === "ldevs") return volumeFactOf({ path, body });
    if (collection === "io-control-ldev-wwns-iscsis")
      return [`spm/${id ?? `${body.ldevId},${body.hostWwn}`} limit`, body?.upperLimitForIops ?? 0];
    if (collection === "qos-groups") {
      if (action) return [`qos-groups/${id} member${body.volumeIds[0]}`, Number(action === "add-volumes")];
      if (method === "PATCH") return [`qos-groups/${id} upperIops`, body.threshold?.upperIops ?? 0];
      return [`qos-groups/${id ?? body.id} exists`, Number(method === "POST")];
    }
    if (collection !== "clprs") return [`${path} ${method}`, JSON.stringify(body)];
    const name = body?.clprName ?? clprNames[id];
    if (method === "POST") clprNames[[...clprNames, undefined].indexOf(undefined)] = name;
    if (method === "DELETE") clprNames[id] = undefined;
    return [`clprs/${name} size`, body?.cacheMemoryCapacity ?? 0];
  };
  return array.jobs.writes.map((write) => {
    const [key, value] = factOf(write);
    return { key, value, at: write.at, sentAt: array.sentAt.get(write.jobId), job: write.jobId };
  });
}
