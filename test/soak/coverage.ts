const sum = (numbers) => numbers.reduce((total, each) => total + each, 0);
const within = (at, spans) => spans.some(({ from, until }) => at >= from && at < until);

/** How often each case that the soak is meant to play really came about, by group. */
export function coverageOf({ arrays, changes }, faults, traffic) {
  const count = (test) => changes.filter(test).length;
  const ran = (test) => count((change) => !change.reverts && change.writes.length > 0 && test(change));
  const renamedMeanwhile = ({ request, writes, array }) =>
    array.renamedAt.some((at) => Date.parse(request?.ofType("requested")[0].at) < at && at < writes.at(-1)?.at);
  return {
    ...faults,
    "asked through": { forms: count(({ byForm, id }) => byForm && id), ...traffic.acknowledged },
    "failing jobs": {
      jobs: sum(arrays.map(({ failedJobs }) => failedJobs)),
      "changes rolled back": count(({ state }) => state === "rolled_back"),
    },
    "recreated volumes": {
      "before an approval": count(({ wanted, approvedAt }) => approvedAt && String(wanted) === "stale"),
      "before a revert": count(({ reverts, facts }) => reverts && facts.length === 0),
    },
    emergencies: {
      "went ahead": ran(({ isEmergency }) => isEmergency),
      "held back by the bound": count(({ isEmergency, state }) => isEmergency && state === "cancelled"),
    },
    "ran later": {
      "approved in a freeze": ran(({ approvedAt, array }) => within(approvedAt, array.freezes)),
      "approved outside a window": ran(
        ({ approvedAt, array, isEmergency }) => !isEmergency && array.windows && !within(approvedAt, array.windows),
      ),
      "array renamed meanwhile": count(renamedMeanwhile),
    },
  };
}

export function neverPlayed(coverage) {
  return Object.entries(coverage).flatMap(([group, counts]) =>
    Object.keys(counts).flatMap((name) => (counts[name] === 0 ? `${group}: ${name}` : [])),
  );
}
