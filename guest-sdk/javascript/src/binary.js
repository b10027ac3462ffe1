// Bytes as a string of one character each. QuickJS has no TextEncoder, and going through such
// strings keeps every loop over bytes in native code.

/** @param {Uint8Array} bytes */
export const fromBytes = (bytes) => atob(bytes.toBase64());

/** @param {string} binary */
export const toBytes = (binary) => Uint8Array.fromBase64(btoa(binary));

/** @param {string} text */
export const encodeUtf8 = (text) => unescape(encodeURIComponent(text));

/** @param {string} binary */
export const decodeUtf8 = (binary) => decodeURIComponent(escape(binary));
