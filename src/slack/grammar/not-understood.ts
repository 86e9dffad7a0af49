import { Refusal } from "../../common/errors.js";

/** A refusal whose advice is general. A corrected command replaces the advice. */
export class NotUnderstood extends Refusal {
  readonly problem: string;

  constructor(problem: string, advice: string) {
    super(problem + advice);
    this.problem = problem;
  }
}
