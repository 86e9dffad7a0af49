/** Leaves out one step at a time, for as long as the same rule is still broken. Gives the fault with the fewest steps. */
export async function shrink(model, stage, found) {
  let shortest = found;
  for (let before = Infinity; shortest.steps.length < before; ) {
    before = shortest.steps.length;
    for (let index = before - 2; index >= 0; index = Math.min(index, shortest.steps.length - 1) - 1) {
      const { faults } = await model.runSteps(stage, shortest.steps.toSpliced(index, 1), found.seed);
      shortest = faults.find(({ rule }) => rule === found.rule) ?? shortest;
    }
  }
  return { ...found, ...shortest };
}
