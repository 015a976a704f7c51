// Data that is embedded in a page as base64 of gzip.

/** @param {string} base64 */
export function fromBase64(base64) {
  const text = atob(base64);
  const octets = new Uint8Array(text.length);
  for (let index = 0; index < text.length; index++) octets[index] = text.charCodeAt(index);
  return octets;
}

/** @param {string} base64 */
export function inflated(base64) {
  return new Response(new Blob([fromBase64(base64)]).stream().pipeThrough(new DecompressionStream("gzip")));
}
