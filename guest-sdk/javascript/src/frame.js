// One run of an advice: from what it yields, returns and throws to the steps of the WIT.

/** @import { Value, Waiting } from "./index.js" */
/** @import { Site } from "./site.js" */

import { Call, isOutcomeIntact } from "./call.js";
import { mismatch, string } from "./checks.js";
import { CallError, describe } from "./errors.js";
import { log } from "./host.js";
import { refusePromise } from "./promises.js";
import { Received } from "./received.js";
import { encode } from "./values.js";
import { takeWaitCount, Wait } from "./waits.js";

/** @type {Wit.Step} */
const FINISH = { tag: "finish" };

const GENERATOR = Object.getPrototypeOf(function* () {}).prototype;
const { isPrototypeOf: inherits } = Object.prototype;

export class Frame {
  /**
   * @param {Site} site
   * @param {Wit.Value[]} args
   * @param {Wit.Outcome} [outcome]
   */
  constructor(site, args, outcome) {
    this.code = site.code;
    this.isVoid = site.at.method.returns === "void";
    this.call = new Call(site, args, outcome);
    /** @type {Waiting | undefined} Set until the frame ends. */
    this.generator = undefined;
    /** @type {Received | undefined} The outcome of the latest proceed. */
    this.latest = undefined;
    this.isProceeding = false;
    this.unyielded = 0;
  }

  /**
   * Runs the advice up to its next step. It never throws.
   * @param {Wit.Outcome} [outcome] Of the step before, if there was one.
   * @returns {Wit.Step}
   */
  advance(outcome) {
    try {
      return this.#advance(outcome);
    } catch (thrown) {
      this.close();
      return { tag: "crash", val: describe(thrown) };
    }
  }

  /** Ends the advice where it waits, which runs its `finally` blocks. */
  close() {
    try {
      this.generator?.return(undefined);
    } catch (thrown) {
      log.error(`while the advice was cancelled: ${describe(thrown)}`);
    }
    this.generator = undefined;
  }

  /** @param {Wit.Outcome} [outcome] */
  #advance(outcome) {
    takeWaitCount(); // Any so far are not this frame's.
    let next;
    try {
      next = this.generator && outcome ? this.#resume(this.generator, outcome) : this.#start();
    } catch (thrown) {
      this.generator = undefined;
      return this.#threw(thrown);
    }
    const { done, value } = next;
    this.unyielded += takeWaitCount();
    if (done) {
      this.generator = undefined;
      return this.#returned(value);
    }
    if (!(value instanceof Wait)) {
      refusePromise(value);
      throw mismatch("`call.proceed()`, `sleep()` or `invoke()` after `yield`", value);
    }
    this.unyielded -= 1;
    this.isProceeding = value.step.tag === "proceed" || value.step.tag === "proceed-with";
    return value.step;
  }

  #start() {
    const { run } = this.code;
    const value = run(this.call);
    if (!inherits.call(GENERATOR, value)) return { done: true, value };
    this.generator = value;
    return value.next();
  }

  /**
   * @param {Waiting} generator
   * @param {Wit.Outcome} outcome
   */
  #resume(generator, outcome) {
    const received = new Received(outcome, !this.isProceeding || this.code.readsResult);
    if (this.isProceeding) this.latest = received;
    return received.failed ? generator.throw(received.value) : generator.next(received.value);
  }

  /**
   * @param {Value} value
   * @returns {Wit.Step}
   */
  #returned(value) {
    const { latest, code } = this;
    const isLatest =
      latest?.failed === false &&
      (Object.is(value, latest.value) || (value === undefined && this.isVoid));
    if (!isLatest) refusePromise(value);
    if (this.unyielded > 0) {
      throw new TypeError(
        "`call.proceed()`, `sleep()` and `invoke()` do nothing without `yield` before them",
      );
    }
    if (isLatest && latest.isIntact()) return FINISH;

    if (code.kind === "around" || code.kind === "introduced") {
      if (value === undefined && !this.isVoid) {
        throw new TypeError("`run` returned nothing; return the result, or null");
      }
      return { tag: "finish-with", val: { tag: "returned", val: encode(value) } };
    }
    if (value !== undefined) {
      throw new TypeError("only around advice returns a value; throw a CallError to fail the call");
    }
    if (!isOutcomeIntact(this.call)) {
      throw new TypeError("the outcome was changed in place, which only around advice can do");
    }
    return FINISH;
  }

  /**
   * @param {unknown} thrown
   * @returns {Wit.Step}
   */
  #threw(thrown) {
    if (!(thrown instanceof CallError)) throw thrown;
    const { latest } = this;
    if (latest?.failed && thrown === latest.value && latest.isIntact()) return FINISH;
    const { kind, message, data } = thrown;
    const failure = { kind: string(kind), message: string(message), data: encode(data) };
    return { tag: "finish-with", val: { tag: "failed", val: failure } };
  }
}
