function wordSet(words: string): ReadonlySet<string> {
  return new Set(words.trim().split(/\s+/));
}

/** What people and monitoring tools say of something that is slow. */
export const COMPLAINT_WORDS: ReadonlySet<string> = wordSet(`
  slow slower slowest slowly slowed slowing slowness slowdown sluggish latency latencies lag lags laggy lagging
  hang hangs hanging hung crawling crawls timeout timeouts timing performance perf response iowait await
  struggling suffering degraded unresponsive dying wrong problem problems trouble issue issues happening going
  firing alert alerts alarm critical
`);

/** Words that are in every complaint and name nothing. */
const PLAIN_WORDS: ReadonlySet<string> = wordSet(`
  why what whats who which where when how is isn are was were be been being has have had do does did can could it its
  the a an my our their this that there to on of in at for from with and or but so by up out down about since than
  i we me us you please pls help hey hi check look see show tell find diagnose investigate explain seem seems feels looks
  very really too super still again just all now right today tonight currently morning keeps gets getting running
  making causing anything everything something things stuff high bad poor time times ms io disk disks storage san array
  host hosts server servers cluster volume volumes vol lun luns ldev app application system service users say says
  warning severity summary description instance job device labels name status value vsp com net org
`);

/** These say what sort of thing is slow. They only help to find it where nothing else does. */
const DATABASE_WORDS: ReadonlySet<string> = wordSet("database databases db dbs");

/** The words that may be part of the name of what is slow, in lower case. */
export function subjectWords(text: string): string[] {
  const words = [...new Set(text.toLowerCase().match(/[a-z\d][\w-]*[a-z\d]/g))].filter(
    (word) => !/^\d/.test(word) && !PLAIN_WORDS.has(word) && !COMPLAINT_WORDS.has(word),
  );
  const specific = words.filter((word) => !DATABASE_WORDS.has(word));
  return specific.length > 0 || words.length === 0 ? specific : ["db"];
}
