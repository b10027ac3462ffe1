// The WIT's `guest` interface.

import "./globals.js";
import { Aspect } from "./declare.js";
import { reason } from "./errors.js";
import { Frame } from "./frame.js";
import { connect } from "./host.js";
import { fillSettings } from "./settings.js";
import { Site } from "./site.js";
import { decode } from "./values.js";

/**
 * The bindings take a thrown string for the `err` of a result.
 * @param {() => void} action
 */
function refusing(action) {
  try {
    action();
  } catch (thrown) {
    throw String(reason(thrown)).toWellFormed();
  }
}

/** @param {{ default?: unknown }} main The module `aspect.js`. */
export function makeGuest({ default: aspect }) {
  if (!(aspect instanceof Aspect)) {
    throw new TypeError("aspect.js defines no aspect; it needs `export default aspect({ .. })`");
  }
  /** @type {Site[]} */
  const sites = [];
  /** @type {(Frame | undefined)[]} */
  const suspended = [];

  /**
   * @param {number} id
   * @param {Frame} frame
   * @param {Wit.Outcome} [outcome]
   */
  function advance(id, frame, outcome) {
    const step = frame.advance(outcome);
    suspended[id] = frame.generator && frame;
    return step;
  }

  /** @type {(site: number, id: number, args: Wit.Value[], outcome?: Wit.Outcome) => Wit.Step} */
  const start = (site, id, args, outcome) => advance(id, new Frame(sites[site], args, outcome));

  return {
    declare: () => aspect.declaration,

    /** @param {Wit.Value} settings */
    configure: (settings) =>
      refusing(() => {
        connect();
        fillSettings(decode(settings));
        aspect.configure?.();
      }),

    /** @type {(site: number, handler: Wit.Handler, at: Wit.JoinPoint) => void} */
    bind: (site, handler, at) =>
      refusing(() => {
        sites[site] = new Site(aspect.code(handler), at);
      }),

    enter: start,
    leave: start,

    /** @type {(id: number, outcome: Wit.Outcome) => Wit.Step} */
    resume: (id, outcome) => advance(id, /** @type {Frame} */ (suspended[id]), outcome),

    /** @param {number} id */
    cancel(id) {
      suspended[id]?.close();
      suspended[id] = undefined;
    },
  };
}
