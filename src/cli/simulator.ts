import { Refusal } from "../common/errors.js";
import { MODELS, type ModelName } from "../sandbox/array/models.js";
import { SimulatedArray } from "../sandbox/array/simulator.js";
import { untilStopped } from "./signals.js";

export async function simulator(options: { port?: number; model: string; volumes?: number }): Promise<void> {
  const stopped = untilStopped();
  const array = await SimulatedArray.start({ ...options, model: modelNamed(options.model) });
  console.log(JSON.stringify(array.access));
  console.error(
    `A simulated ${array.state.model.model} with ${array.state.ldevs.size} volumes is running. Ctrl-C stops it.`,
  );
  await stopped;
  await array.stop();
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
