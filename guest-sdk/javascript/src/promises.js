// The runtime never runs promise jobs during an export, so what follows an `await` would be lost.

import { mismatch } from "./checks.js";

const FIX =
  "`async` and promises do not work in an aspect; to wait, write a generator, " +
  "`*run(call) { .. }`, with `yield` in place of `await`";

/** @param {unknown} value */
export function refusePromise(value) {
  if (value instanceof Promise) throw new TypeError(FIX);
}

/**
 * The shape of a function that is not `async`.
 * @param {unknown} value
 */
export function syncFunction(value) {
  if (typeof value !== "function") throw mismatch("a function", value);
  if (Object.prototype.toString.call(value).startsWith("[object Async")) throw new TypeError(FIX);
  return /** @type {(...args: unknown[]) => import("./index.js").Value} */ (value);
}
