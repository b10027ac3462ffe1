// What advice yields.

/** @import * as api from "./index.js" */

import { nanoseconds, string } from "./checks.js";
import { encode } from "./values.js";

let made = 0;

/** How many waits were made since it was last asked. A frame checks that each is yielded. */
export function takeWaitCount() {
  const count = made;
  made = 0;
  return count;
}

export class Wait {
  /** @param {Wit.Step} step */
  constructor(step) {
    this.step = step;
    made += 1;
  }

  /** @returns {"Wait"} */
  get [Symbol.toStringTag]() {
    return "Wait";
  }

  [Symbol.iterator]() {
    throw new TypeError("write `yield` before a wait; `yield*` is for calling a generator");
  }
}

/** @type {typeof api.sleep} */
export const sleep = (duration) => new Wait({ tag: "sleep", val: nanoseconds(duration) });

/** @type {typeof api.invoke} */
export function invoke(service, method, args) {
  const request = { service: string(service), method: string(method), args: encode(args) };
  return new Wait({ tag: "invoke", val: request });
}
