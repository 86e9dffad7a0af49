import { z } from "zod";
import { code, formatList } from "../../common/text.js";
import { HOUR, MINUTE } from "../../common/time.js";
import type { History, SourceName } from "../history.js";
import { FIELDS, readRecords, USUAL_INTERVAL_MS } from "./analyzer-csv.js";
import { type Endpoint, jsonOf, SourceError } from "./endpoint.js";
import type { Span, SpanReader } from "./span-reader.js";

const agentSchema = z.object({
  instanceName: z.string(),
  hostName: z.string(),
  storageSerialNumber: z.union([z.string(), z.number()]).nullish(),
});
type Agent = z.infer<typeof agentSchema>;
const agentsSchema = z.object({ items: z.array(agentSchema) });

/** The documents give no longest span. This stays within an hour once it is rounded out to whole minutes. */
const MAX_SPAN_MS: number = HOUR - 2 * MINUTE;

function minuteText(ms: number): string {
  return `${new Date(ms).toISOString().slice(0, 16)}Z`;
}

/** Some models have a five-digit serial number, which some programs show with the model's digit in front. */
function agentsOf(serial: number, agents: Agent[]): Agent[] {
  const withSerial = (matches: (other: number) => boolean): Agent[] =>
    agents.filter(({ storageSerialNumber }) => matches(Number(storageSerialNumber ?? Number.NaN)));
  const exact = withSerial((other) => other === serial);
  if (exact.length > 0) return exact;
  const similar = withSerial((other) => other % 100_000 === serial || serial % 100_000 === other);
  return new Set(similar.map((agent) => Number(agent.storageSerialNumber))).size === 1 ? similar : [];
}

/** The RAID Agent of Ops Center Analyzer, or of Tuning Manager. */
export class AnalyzerReader implements SpanReader {
  readonly name: SourceName = "analyzer";
  readonly endpoint: Endpoint;
  readonly adviceIfEmpty: string = "Check that the array's agent is running, and that it collects `PI_LDS` records.";
  stepMs: number = USUAL_INTERVAL_MS;
  readonly #serial: () => Promise<number>;
  /** Kept only while it gives records, since an agent can be moved to another host. */
  #agent: Agent | undefined;
  #takesFields = true;

  constructor(endpoint: Endpoint, serial: () => Promise<number>) {
    this.endpoint = endpoint;
    this.#serial = serial;
  }

  spanMs(steps: number): number {
    return Math.min(steps * this.stepMs, MAX_SPAN_MS);
  }

  async read(span: Span, ageMs: number): Promise<History> {
    const isNewest = ageMs === 0;
    const [first, ...others] = this.#agent ? [this.#agent] : await this.#findAgents();
    if (isNewest) this.#agent = undefined;
    // An array can have several agents, of which only one still runs.
    let agent = first;
    for (;;) {
      const history = await this.#records(agent, span).catch((error: unknown) => {
        if (others.length === 0) throw error;
      });
      if (history && history.times.length > 0) {
        if (isNewest || !this.#agent) this.stepMs = history.stepMs;
        this.#agent = agent;
        return history;
      }
      const next = others.shift();
      if (next) agent = next;
      else if (history) return history;
    }
  }

  notes(): string[] {
    return this.#agent ? [`The agent is ${code(this.#agent.instanceName)} on ${code(this.#agent.hostName)}.`] : [];
  }

  async #findAgents(): Promise<[Agent, ...Agent[]]> {
    const { endpoint } = this;
    const [serial, agents] = await Promise.all([
      this.#serial(),
      endpoint.get("/v1/objects/Agents", { agentType: "RAID" }, async (reply) => {
        const items = agentsSchema.safeParse(await jsonOf(reply)).data?.items;
        if (reply.status !== 200 || !items) throw endpoint.unexpected(reply.status);
        return items;
      }),
    ]);
    const [first, ...others] = agentsOf(serial, agents);
    if (first) return [first, ...others];
    const known = new Set(agents.flatMap(({ storageSerialNumber: each }) => (each ? [code(each)] : [])));
    const has = known.size > 0 ? ` It has agents for ${formatList([...known])}.` : "";
    throw new SourceError(
      `${endpoint.title} has no agent for the serial number ${code(serial)}.${has} Add a RAID Agent instance for this array, or check \`${endpoint.key}.url\`.`,
    );
  }

  async #records(agent: Agent, span: Span, withFields: boolean = this.#takesFields): Promise<History> {
    const { endpoint } = this;
    const query = {
      hostName: agent.hostName,
      agentInstanceName: agent.instanceName,
      startTime: minuteText(span.since),
      // Rounded up, so that it does not matter whether the end is included.
      endTime: minuteText(span.until + MINUTE),
      ...(withFields && { fields: FIELDS.join("\x1F") }),
    };
    const history = await endpoint.get("/v1/objects/RAID_PI_LDS", query, async ({ status, body }) => {
      if (status === 200 || status === 204) return readRecords(body, endpoint, this.stepMs);
      if (status === 400 && withFields) return undefined;
      throw endpoint.unexpected(status, { mayBeTooMuch: status === 400 || status === 413 });
    });
    if (history) return history;
    // Another version may lack one of the fields.
    const whole = await this.#records(agent, span, false);
    this.#takesFields = false;
    return whole;
  }
}
