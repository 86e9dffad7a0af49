import { Refusal } from "../common/errors.js";
import { MINUTE } from "../common/time.js";
import { SimulatedAnalyzer } from "../sandbox/analyzer/simulator.js";
import { startIncident } from "../sandbox/array/incident.js";
import { MODELS, type ModelName } from "../sandbox/array/models.js";
import { SimulatedArray, type SimulatorOptions } from "../sandbox/array/simulator.js";
import { startTwoHostIncident } from "../sandbox/array/two-hosts.js";
import { untilStopped } from "./signals.js";

interface SimulatorFlags extends Omit<SimulatorOptions, "model"> {
  model: string;
  incident?: boolean;
  twoHosts?: boolean;
  analyzer?: boolean;
  analyzerPort?: number;
}

export async function simulator(options: SimulatorFlags): Promise<void> {
  const { volumes = 0, lastLdevId = Number.POSITIVE_INFINITY } = options;
  if (volumes > lastLdevId + 1) {
    throw new Refusal(
      `${volumes} volumes do not fit in ids 0 to ${lastLdevId}. Lower --volumes or raise --last-ldev-id.`,
    );
  }
  const stopped = untilStopped();
  const array = await SimulatedArray.start({ ...options, model: modelNamed(options.model) });
  let analyzer: SimulatedAnalyzer | undefined;
  try {
    if (options.incident) startIncident(array);
    if (options.twoHosts) startTwoHostIncident(array);
    if (options.analyzer || options.analyzerPort !== undefined) {
      analyzer = await SimulatedAnalyzer.start([array], {
        port: options.analyzerPort,
        keep: options.keep,
        intervalMs: MINUTE,
      });
    }
    console.log(JSON.stringify({ ...array.access, history: analyzer && { analyzer: analyzer.access } }));
    console.error(
      `A simulated ${array.state.model.model} with ${array.state.ldevs.size} volumes is running. Ctrl-C stops it.`,
    );
    await stopped;
  } finally {
    await Promise.all([array.stop(), analyzer?.stop()]);
  }
}

/** Takes the short name, or the model as the array reports it. */
function modelNamed(typed: string): ModelName {
  const names = Object.keys(MODELS) as ModelName[];
  const found = names.find((name) =>
    [name, MODELS[name].model].some((each) => each.toLowerCase() === typed.toLowerCase()),
  );
  if (found) return found;
  throw new Refusal(`There is no simulated model "${typed}". Choose one of ${names.join(", ")}.`);
}
