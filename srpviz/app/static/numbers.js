// Limiting and rounding numbers.

/**
 * The number from `low` to `high` that is nearest to `value`.
 * @param {number} value
 * @param {number} low
 * @param {number} high
 */
export function clamp(value, low, high) {
  return Math.min(high, Math.max(low, value));
}

/**
 * `value` rounded to decimal places.
 * @param {number} value
 * @param {number} decimals
 */
export function round(value, decimals) {
  return Number(value.toFixed(decimals)) + 0; // adding 0 turns −0 into 0
}
