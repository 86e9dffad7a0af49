import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { parse, parseAllDocuments } from "yaml";
import { parseConfig } from "../src/config/load.js";

const read = (path: string): string => readFileSync(new URL(`../${path}`, import.meta.url), "utf8");

const DURABLE: string = "appendonly yes\nappendfsync always\nmaxmemory-policy noeviction\nrequirepass";

describe("Compose", () => {
  const { bot, redis } = parse(read("manifests/compose.yaml")).services;
  const env = Object.fromEntries(Object.keys(bot.environment).map((name) => [name, "secret"]));
  const config = parseConfig(read("manifests/compose.config.yaml"), "compose.config.yaml", env);

  test("the config needs only the variables that are passed in, and fits the service", () => {
    expect(config.redis).toEqual({ url: "redis://redis:6379", password: "secret" });
    expect(config.ops.host).toBe("0.0.0.0");
    expect(bot.ports).toEqual([`127.0.0.1:9464:${config.ops.port}`]);
    expect(Number.parseInt(bot.stop_grace_period, 10) * 1000).toBeGreaterThan(config.worker.stopWithin);
  });

  test("Redis is durable", () => {
    expect(redis.command.join(" ")).toContain(DURABLE);
    expect(redis.volumes).toEqual(["redis:/data"]);
  });
});

describe("Kubernetes", () => {
  const objects = ["kubernetes", "kubernetes-restore"]
    .flatMap((name) => parseAllDocuments(read(`manifests/${name}.yaml`)))
    .map((document) => document.toJS());
  const templates = objects.flatMap((object) =>
    object.kind === "Pod" ? object : ((object.spec?.jobTemplate ?? object).spec?.template ?? []),
  );
  const find = (kind: string, name: string) =>
    objects.find((object) => object.kind === kind && object.metadata.name === name);
  // The secret files exist only in a pod.
  const text = find("ConfigMap", "vsp-chatops").data["vsp-chatops.yaml"].replace(
    /\$\{file:\/run\/secrets\/vsp-chatops\/[\w-]+\}/g,
    "secret",
  );
  const config = parseConfig(text, "vsp-chatops.yaml", {});

  test.each(["bot", "worker"])("the %s is probed, finds its secrets, and has time to hand over", (role) => {
    const pod = find("Deployment", `vsp-chatops-${role}`).spec.template.spec;
    expect(config.ops.host).toBe("0.0.0.0");
    expect(pod.terminationGracePeriodSeconds * 1000).toBeGreaterThan(config.worker.stopWithin);
    expect(pod.containers[0]).toMatchObject({
      args: ["start", "--role", role],
      ports: [{ name: "ops", containerPort: config.ops.port }],
      livenessProbe: { httpGet: { path: "/healthz", port: "ops" } },
      readinessProbe: { httpGet: { path: "/readyz", port: "ops" } },
      volumeMounts: [{ mountPath: pod.containers[0].workingDir }, { mountPath: "/run/secrets/vsp-chatops" }],
    });
  });

  test("Redis is durable, and is where the config looks for it", () => {
    const { spec } = find("StatefulSet", "vsp-chatops-redis");
    const [redis] = spec.template.spec.containers;
    expect(redis.command.join(" ")).toContain(DURABLE);
    expect(redis.volumeMounts).toEqual([{ name: spec.volumeClaimTemplates[0].metadata.name, mountPath: "/data" }]);
    expect(config.redis.url).toBe(`redis://${spec.serviceName}:6379`);
    expect(spec.template.metadata.labels).toEqual(find("Service", spec.serviceName).spec.selector);
  });

  test("only the pods that have Redis's password may reach it", () => {
    const component = "app.kubernetes.io/component";
    const { podSelector, policyTypes, ingress } = find("NetworkPolicy", "vsp-chatops-redis").spec;
    const clients = templates
      .filter(({ spec }) => /secretName|secretKeyRef/.test(JSON.stringify(spec)))
      .map(({ metadata }) => metadata.labels[component])
      .filter((name) => name !== "redis");
    expect(podSelector.matchLabels).toEqual(find("StatefulSet", "vsp-chatops-redis").spec.template.metadata.labels);
    expect(policyTypes).toContain("Ingress");
    const matchLabels = { "app.kubernetes.io/name": "vsp-chatops" };
    const matchExpressions = [{ key: component, operator: "In", values: clients }];
    expect(ingress).toEqual([
      { from: [{ podSelector: { matchLabels, matchExpressions } }], ports: [{ protocol: "TCP", port: 6379 }] },
    ]);
    for (const { metadata } of templates) expect(metadata.labels).toMatchObject(matchLabels);
  });

  test("every image is this version, and no update is rolling", () => {
    const images = templates.map(({ spec }) => spec.containers[0].image);
    expect(new Set(images)).toEqual(
      new Set([`registry.example.com/vsp-chatops:${JSON.parse(read("package.json")).version}`, "redis:7.2-bookworm"]),
    );
    for (const role of ["bot", "worker"])
      expect(find("Deployment", `vsp-chatops-${role}`).spec.strategy).toEqual({ type: "Recreate" });
  });

  test("no pod has a privilege", () => {
    const pods = templates.map(({ spec }) => spec);
    expect(pods).toHaveLength(6);
    for (const pod of pods) {
      expect(pod).toMatchObject({
        automountServiceAccountToken: false,
        securityContext: { runAsNonRoot: true, seccompProfile: { type: "RuntimeDefault" } },
      });
      expect(pod.containers[0].securityContext).toEqual({
        allowPrivilegeEscalation: false,
        readOnlyRootFilesystem: true,
        capabilities: { drop: ["ALL"] },
      });
    }
  });
});

test("the systemd unit lets the bot write its default dataDir, and gives it time to hand over", () => {
  const unit = Object.fromEntries(
    [...read("manifests/vsp-chatops.service").matchAll(/^(\w+)=(.*)$/gm)].map(([, key, value]) => [key, value]),
  );
  const text = read("manifests/compose.config.yaml").replace(/\$\{\w+\}/g, "secret");
  const config = parseConfig(text, `${unit.WorkingDirectory}/vsp-chatops.yaml`, {});
  expect(config.dataDir).toBe(`/var/lib/${unit.StateDirectory}`);
  expect(unit.TimeoutStopSec * 1000).toBeGreaterThan(config.worker.stopWithin);
  expect(unit).toMatchObject({ KillMode: "mixed", Restart: "always" });
  expect(unit).not.toHaveProperty("MemoryDenyWriteExecute");
});

test("the alerts use only metrics that exist, and the operations page explains them all", () => {
  const namesIn = (text: string): string[] => text.match(/\bvsp_\w+/g) ?? [];
  const metrics = namesIn(read("src/ops/metrics.ts") + read("src/ops/webhook-metrics.ts"));
  const rules: { alert: string; expr: string }[] = parse(read("manifests/alerts.yaml")).groups[0].rules;
  expect(metrics).toEqual(expect.arrayContaining(rules.flatMap(({ expr }) => namesIn(expr))));
  for (const name of [...metrics, ...rules.map(({ alert }) => alert)]) {
    expect(read("docs/operations.md")).toContain(`\`${name}`);
  }
});
