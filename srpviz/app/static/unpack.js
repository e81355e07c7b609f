// Undoes `pack` of browser/encoding.py, which sends a frame's arrays as binary buffers.

/**
 * A copy of `value` with an array in place of each PackedArray.
 * @param {any} value
 * @param {DataView[]} buffers those that came with the reply
 */
export function unpack(value, buffers) {
  if (Array.isArray(value)) {
    return value.map((item) => unpack(item, buffers));
  }
  if (value === null || typeof value !== "object") {
    return value;
  }
  if ("$buffer" in value) {
    return readArray(value, buffers[value.$buffer]);
  }
  const entries = Object.entries(value).map(([key, item]) => [key, unpack(item, buffers)]);
  return Object.fromEntries(entries);
}

/** A Float32Array, or for two dimensions a list of them. */
function readArray({ shape, mirrored }, view) {
  const bytes = view.buffer.slice(view.byteOffset, view.byteOffset + view.byteLength);
  const values = new Float32Array(bytes);
  if (shape.length === 1) {
    return values;
  }

  const [rowCount, width] = shape;
  const rows = [];
  for (let row = 0; row < rowCount; row++) {
    const sentRow = mirrored ? Math.min(row, rowCount - 1 - row) : row;
    rows.push(values.subarray(sentRow * width, (sentRow + 1) * width));
  }
  return rows;
}
