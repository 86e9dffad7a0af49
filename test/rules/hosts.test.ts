import { expect, test } from "vitest";
import { namesForHost } from "../../src/array/hosts/host-name.js";
import { groupIntoHosts } from "../../src/array/hosts/hosts.js";
import { hostGroupId, mappingOf } from "../../src/array/hosts/mapping.js";
import { packedVolumesSchema, TopologyBuilder } from "../../src/diagnosis/topology-builder.js";

const range = (first, count) => Array.from({ length: count }, (_, index) => first + index);

/** `luns` has the volumes of each host group, by its name. */
function hostsFrom(luns, { canListGroups = true, commandDevices = [] } = {}) {
  const [ports, names] = [new Map(), new Map()];
  for (const [index, [name, ids]] of Object.entries(luns).entries()) {
    const group = { portId: `CL${1 + (index % 2)}-A`, hostGroupNumber: index + 1, hostGroupName: name.slice(0, 16) };
    if (canListGroups) names.set(hostGroupId(group), name);
    for (const id of ids) if (!ports.get(id)?.push(group)) ports.set(id, [group]);
  }
  const mapping = (id) => mappingOf({ ports: ports.get(id), attributes: commandDevices.includes(id) ? ["CMD"] : [] });
  return groupIntoHosts(
    [...ports.keys()].map((id) => [id, mapping(id)]),
    names,
  );
}
const volumesFrom = (...args) => Object.fromEntries(hostsFrom(...args).all.map(({ name, volumes }) => [name, volumes]));

test.each([
  ["ora01_a ora01_b", "ora01"],
  ["ORA01-A ora01-b", "ORA01"],
  ["ora01a ora01b", "ora01"],
  ["oraA oraB", "ora"],
  ["ora01_hba0 ora01_hba1", "ora01"],
  ["ora01hba0 ora01hba1", "ora01"],
  ["ora01_1A ora01_2A", "ora01"],
  ["CL1A_ora01 CL2A_ora01", "ora01"],
  ["ora01_fabA ora01_fabB", "ora01"],
  ["prod-esx01_a prod-esx01_b prod-esx12_a", "prod-esx"],
  ["rac01n1 rac01n2", "rac01"],
  ["analytics-cluster-node01 analytics-cluster-node02", "analytics-cluster"],
  ["1A-G00 ora01", "ora01"],
  ["1A-G00 2A-G00", "1A-G00"],
  ["castor pollux", "castor-cluster"],
])("the host of %s is called %s", (groups, name) => {
  expect(namesForHost(groups.split(" "))[0]).toBe(name);
});

test("groups that map the same volumes are one host, also when one lacks a path", () => {
  const hosts = hostsFrom({ ora01_a: [1, 2, 3], ora01_b: [1, 2], etl01: [4], ETL01: [5] });
  expect(hosts.all.map(({ name, volumes }) => [name, volumes])).toEqual([
    ["etl01", [4, 5]],
    ["ora01", [1, 2, 3]],
  ]);
  for (const name of ["ORA01", "ora01_b", "CL2-A,2", "cl1-a-1"]) expect(hosts.named(name)).toBe(hosts.of(3));
});

test("nodes with boot volumes are one cluster", () => {
  const nodes = { rac1_a: [1, 10, 11], rac1_b: [1, 10, 11], rac2_a: [2, 10, 11], rac2_b: [2, 10, 11] };
  expect(volumesFrom({ ...nodes, sql1: [3, 20], sql2: [4, 20], castor: [5, 30], pollux: [6, 30] })).toEqual({
    rac: [1, 2, 10, 11],
    sql: [3, 4, 20],
    castor: [5],
    pollux: [6],
  });
});

test.each([
  ["one datastore, on hosts of one volume", 1, [900]],
  ["one datastore, on larger hosts", 8, [900]],
  ["three datastores", 8, [900, 901, 902]],
])("what everyone maps joins nobody, and is nobody's: %s", (_name, size, shared) => {
  const own = Object.fromEntries(range(1, 6).map((host) => [`app0${host}`, range(host * 10, size)]));
  const luns = Object.entries(own).map(([name, ids]) => [name, [...ids, ...shared]]);
  expect(volumesFrom(Object.fromEntries([...luns, ["new01", shared], ["new02", shared]]))).toEqual(own);
});

test("a command device joins nobody", () => {
  expect(volumesFrom({ db1: [1, 9], db2: [2, 9] }, { commandDevices: [9] })).toEqual({ db1: [1], db2: [2] });
});

test("a backup server that sees other hosts' volumes joins none of them", () => {
  const hosts = { ora01: range(10, 4), web01: range(20, 4), erp01: range(30, 4) };
  expect(volumesFrom({ ...hosts, proxy: [1, ...Object.values(hosts).flat()] })).toEqual({ ...hosts, proxy: [1] });
});

test("a host never takes a name that means other volumes", () => {
  const luns = { esx01: [1, 2], esx02: [1, 2], esx03: [3, 4], esx04: [3, 4], db_a: [5], db_b: [5], db: [6] };
  expect(volumesFrom({ ...luns, ora: [7, 8], ora_b: [7, 8, 9] })).toEqual({
    "esx01-cluster": [1, 2],
    "esx03-cluster": [3, 4],
    "db_a-cluster": [5],
    db: [6],
    "ora-cluster": [7, 8, 9],
  });
});

test("names that are cut short do not make strangers one host", () => {
  const luns = { "analytics-cluster-node01": [1], "analytics-cluster-node02": [2] };
  expect(volumesFrom(luns)).toEqual(luns);
  expect(volumesFrom(luns, { canListGroups: false })).toEqual({ "CL1-A-1": [1], "CL2-A-2": [2] });
});

test("the namespaces of an NVM subsystem are one host, and an unmapped volume has none", () => {
  const volumes = ["1", "1", undefined].map((nvmSubsystemId, id) => [
    id,
    mappingOf({ ports: [], attributes: [], nvmSubsystemId }),
  ]);
  expect(groupIntoHosts(volumes).all).toEqual([{ name: "nvm-subsystem-1", groups: [], volumes: [0, 1] }]);
});

test("an estate of 50,000 volumes with a shared datastore keeps its hosts apart", () => {
  const luns = range(0, 2500).flatMap((host) =>
    ["a", "b"].map((path) => [`app${host}_${path}`, [...range(host * 20, 20), 60_000]]),
  );
  const { all } = hostsFrom(Object.fromEntries(luns));
  expect(all.map(({ name, volumes }) => [name, volumes.length])).toEqual(range(0, 2500).map((n) => [`app${n}`, 20]));
});

test("a topology that was stored without mappings opens, and says that it lacks the hosts", async () => {
  const stored = { profiles: [{ parts: [], limits: [], hasQos: false, canHaveQos: true }], volumes: [[7, "db", 0]] };
  const builder = new TopologyBuilder(packedVolumesSchema.parse(stored));
  expect(builder.knowsHosts).toBe(false);
  expect((await builder.build(groupIntoHosts(builder.mappings), true)).get(7)).toMatchObject({ label: "db" });
});
