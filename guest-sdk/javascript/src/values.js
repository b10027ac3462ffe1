// Between the WIT's `value` and plain JavaScript.

/** @import { Value } from "./index.js" */

import { fromBytes } from "./binary.js";
import * as cbor from "./cbor.js";
import { integer, isObject, MAX_I64, MAX_U64, MIN_I64, string } from "./checks.js";

export class Opaque {
  /** @param {string} typeName */
  constructor(typeName) {
    this.typeName = typeName;
    Object.freeze(this);
  }

  get [Symbol.toStringTag]() {
    return "Opaque";
  }
}

/**
 * @param {Wit.Value} wire
 * @returns {Value}
 */
export function decode(wire, frozen = false) {
  switch (wire.tag) {
    case "null":
      return null;
    case "signed":
    case "unsigned":
      return cbor.narrow(wire.val);
    case "bytes":
      // A copy, so that `isUnchanged` has the original to compare with.
      return wire.val.slice();
    case "structured":
      return cbor.decode(wire.val, frozen);
    case "opaque":
      return new Opaque(wire.val);
    default:
      return wire.val;
  }
}

/**
 * @param {Value} value
 * @returns {Wit.Value}
 */
export function encode(value, isJson = false) {
  switch (typeof value) {
    case "undefined":
      return { tag: "null" };
    case "boolean":
      return { tag: "boolean", val: value };
    case "string":
      return { tag: "text", val: string(value) };
    case "bigint":
      return {
        tag: value > MAX_I64 ? "unsigned" : "signed",
        val: integer(value, MIN_I64, MAX_U64),
      };
    case "number":
      return cbor.isInteger(value)
        ? { tag: "signed", val: BigInt(value) }
        : { tag: "float", val: value };
  }
  if (value === null) return { tag: "null" };
  if (value instanceof Uint8Array) return { tag: "bytes", val: new Uint8Array(value) };
  if (!isJson && typeof value.toJSON === "function") return encode(value.toJSON(), true);
  return { tag: "structured", val: cbor.encode(value) };
}

/**
 * Whether `value` still is what `wire` decodes to. Comparing encodings would not do: a whole
 * float comes back as an integer, and an object sorts its numeric keys.
 * @param {Value} value
 * @param {Wit.Value} wire
 */
export function isUnchanged(value, wire) {
  return wire.tag === "opaque" ? value instanceof Opaque : isSame(value, decode(wire));
}

/**
 * @param {Value} value
 * @param {Value} original
 */
function isSame(value, original) {
  if (typeof original !== "object" || original === null) return Object.is(value, original);
  if (original instanceof Uint8Array) {
    return value instanceof Uint8Array && fromBytes(value) === fromBytes(original);
  }
  if (Array.isArray(original)) {
    if (!Array.isArray(value) || value.length !== original.length) return false;
    for (let i = 0; i < original.length; i++) {
      if (!isSame(value[i], original[i])) return false;
    }
    return true;
  }
  if (!isObject(value)) return false;
  const keys = Object.keys(value);
  let i = 0;
  for (const key of Object.keys(original)) {
    if (key !== keys[i++] || !isSame(value[key], original[key])) return false;
  }
  return i === keys.length;
}
