// The subset of CBOR in which lists and maps cross the boundary.

/** @import { Value } from "./index.js" */

import { decodeUtf8, encodeUtf8, fromBytes, toBytes } from "./binary.js";
import { integer, isObject, MAX_U64, MIN_I64, mismatch, string } from "./checks.js";

const MAX_DEPTH = 128;
const [UNSIGNED, NEGATIVE, BYTES, TEXT, ARRAY, MAP] = [0, 0x20, 0x40, 0x60, 0x80, 0xa0];
const [FALSE, TRUE, NULL, FLOAT] = [0xf4, 0xf5, 0xf6, 0xfb];

const char = String.fromCharCode;
const scratch = new DataView(new ArrayBuffer(8));
const scratchBytes = new Uint8Array(scratch.buffer);

/**
 * A number where that is exact.
 * @param {bigint} whole
 */
export function narrow(whole) {
  const near = Number(whole);
  return Number.isSafeInteger(near) ? near : whole;
}

/**
 * Every other number is sent as a float.
 * @param {number} number
 */
export const isInteger = (number) => Number.isSafeInteger(number) && !Object.is(number, -0);

/** @param {Value} value */
export const encode = (value) => toBytes(item(value, 0));

/**
 * @param {Value} value
 * @param {number} depth
 * @returns {string}
 */
function item(value, depth) {
  switch (typeof value) {
    case "undefined":
      return char(NULL);
    case "boolean":
      return char(value ? TRUE : FALSE);
    case "string":
      return sized(TEXT, encodeUtf8(string(value)));
    case "bigint":
      integer(value, MIN_I64, MAX_U64);
      return value < 0n ? head(NEGATIVE, -1n - value) : head(UNSIGNED, value);
    case "number":
      if (isInteger(value)) return value < 0 ? head(NEGATIVE, -1 - value) : head(UNSIGNED, value);
      scratch.setFloat64(0, value);
      return char(FLOAT) + fromBytes(scratchBytes);
  }
  if (value === null) return char(NULL);
  if (value instanceof Uint8Array) return sized(BYTES, fromBytes(value));
  if (depth >= MAX_DEPTH) {
    throw new RangeError(`the value holds itself, or is nested more than ${MAX_DEPTH} deep`);
  }
  if (typeof value.toJSON === "function") return item(value.toJSON(), depth + 1);

  let body = "";
  if (Array.isArray(value)) {
    for (const element of value) body += item(element, depth + 1);
    return head(ARRAY, value.length) + body;
  }
  if (!isObject(value)) throw mismatch("a value that the host can take", value);
  let count = 0;
  for (const key of Object.keys(value)) {
    const element = value[key];
    if (element === undefined) continue;
    body += item(key, depth) + item(element, depth + 1);
    count += 1;
  }
  return head(MAP, count) + body;
}

/**
 * @param {number} major
 * @param {string} binary
 */
const sized = (major, binary) => head(major, binary.length) + binary;

/**
 * @param {number} major
 * @param {number | bigint} size
 */
function head(major, size) {
  if (size > 0xffff) {
    scratch.setBigUint64(0, BigInt(size));
    return char(major | 27) + fromBytes(scratchBytes);
  }
  const small = Number(size);
  return small < 24 ? char(major | small) : char(major | 25, small >> 8, small & 0xff);
}

/**
 * Reads what the host wrote, which is always well formed.
 * @param {Uint8Array} bytes
 * @param {boolean} frozen
 */
export const decode = (bytes, frozen) => new Reader(bytes, frozen).item();

class Reader {
  /**
   * @param {Uint8Array} bytes
   * @param {boolean} frozen
   */
  constructor(bytes, frozen) {
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    this.binary = fromBytes(bytes);
    this.frozen = frozen;
    this.at = 0;
  }

  /** @returns {Value} */
  item() {
    const first = this.view.getUint8(this.at++);
    if (first === NULL) return null;
    if (first === FALSE || first === TRUE) return first === TRUE;
    if (first === FLOAT) return this.view.getFloat64(this.skip(8));

    const major = first & 0xe0;
    const argument = this.argument(first & 0x1f);
    if (major === UNSIGNED) return typeof argument === "number" ? argument : narrow(argument);
    if (major === NEGATIVE) return narrow(-1n - BigInt(argument));

    const size = Number(argument);
    if (major === TEXT) return decodeUtf8(this.binary.slice(this.skip(size), this.at));
    if (major === BYTES) return toBytes(this.binary.slice(this.skip(size), this.at));

    const items = [];
    for (let i = 0; i < size; i++) {
      items.push(major === MAP ? [this.item(), this.item()] : this.item());
    }
    // Unlike assignment, this takes `__proto__` for a key like any other.
    const value = major === MAP ? Object.fromEntries(items) : items;
    return this.frozen ? Object.freeze(value) : value;
  }

  /** @param {number} info */
  argument(info) {
    if (info < 24) return info;
    if (info === 24) return this.view.getUint8(this.skip(1));
    if (info === 25) return this.view.getUint16(this.skip(2));
    if (info === 26) return this.view.getUint32(this.skip(4));
    return this.view.getBigUint64(this.skip(8));
  }

  /**
   * Gives where the skipped bytes start.
   * @param {number} count
   */
  skip(count) {
    this.at += count;
    return this.at - count;
  }
}
