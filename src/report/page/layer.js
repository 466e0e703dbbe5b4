// The series of the result, as layer.cpp packs them. NaN stands for no value.

/** A function that calls `make` the first time only. */
function once(make) {
  let made;
  return () => (made ??= make());
}

function unpackBytes(base64) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let k = 0; k < text.length; ++k) bytes[k] = text.charCodeAt(k);
  return new DataView(bytes.buffer);
}

/** A function from a row and a column to the value. */
function unpackRows(packed, width, { bytes, logarithmic }) {
  const [scales, codes] = [packed.scales, packed.codes].map(unpackBytes);
  if (bytes === 4) return (row, column) => codes.getFloat32(4 * (row * width + column), true);
  return (row, column) => {
    const at = row * width + column;
    const code = bytes === 2 ? codes.getUint16(2 * at, true) : codes.getUint8(at);
    if (code === 0) return NaN;
    const value = scales.getFloat32(8 * column, true) + (code - 1) * scales.getFloat32(8 * column + 4, true);
    return logarithmic ? 10 ** value : value;
  };
}

/** One figure, step × column. It has every column at the frames, and some at every step. */
function openLayer(packed) {
  const frameValue = packed ? unpackRows(packed.frames, packed.columns, packed) : () => NaN;
  const detailValue = packed && unpackRows(packed.details, packed.detailed.length, packed);
  const details = new Map(packed?.detailed.map((column, detail) => [column, detail]));
  return {
    isEmpty: !packed,
    atFrame: frameValue,
    stepsOf: (column) => (details.has(column) ? allSteps : frames),
    at(step, column) {
      if (details.has(column)) return detailValue(step, details.get(column));
      return frameAt.has(step) ? frameValue(frameAt.get(step), column) : NaN;
    },
  };
}

/** The least and the greatest of the finite `values` from `floor` up, or `otherwise` if there is none. */
function extent(values, floor = -Infinity, otherwise = [0, 1]) {
  let least = Infinity;
  let most = -Infinity;
  for (let k = 0; k < values.length; ++k) {
    if (!Number.isFinite(values[k]) || values[k] < floor) continue;
    least = Math.min(least, values[k]);
    most = Math.max(most, values[k]);
  }
  return least <= most ? [least, most] : otherwise;
}

/** Of `items`, whose `key` ascends, the place of the one nearest to `value`. */
function nearestIn(items, value, key) {
  let [low, high] = [0, items.length - 1];
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (key(items[middle]) < value) low = middle;
    else high = middle;
  }
  return value - key(items[low]) <= key(items[high]) - value ? low : high;
}

/** A Map from each `key` to the items that have it. */
function groupedBy(items, key) {
  const groups = new Map();
  for (const item of items) groups.get(key(item))?.push(item) ?? groups.set(key(item), [item]);
  return groups;
}
