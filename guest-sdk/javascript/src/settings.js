// The aspect's settings, which are declared at build time and filled at load.

/** @import * as api from "./index.js" */

import { strictPrototype } from "./checks.js";
import { is, parse, shape } from "./shapes.js";

/** @type {api.Shapes | undefined} */
let declared;
let isFilled = false;

/** @type {api.Value} */
const values = Object.create(
  strictPrototype((key) =>
    isFilled
      ? `there is no setting \`${key}\``
      : `the top level of a module runs at build time; read \`${key}\` in \`configure\` or advice`,
  ),
);

/** @type {typeof api.settings} */
export function settings(shapes) {
  if (declared || isFilled) throw new TypeError("call `settings` once, at a module's top level");
  declared = is.record(shape)(shapes);
  return values;
}

/** @param {api.Value} given */
export function fillSettings(given) {
  const parsed = parse(declared ?? {}, given);
  Object.freeze(Object.defineProperties(values, Object.getOwnPropertyDescriptors(parsed)));
  isFilled = true;
}
