// The code under test: a left-sided quaternion DFT on flat arrays of [x, y, z, w], the scalar last.
const times = ([x, y, z, w], [X, Y, Z, W]) => [
  w * X + x * W + y * Z - z * Y,
  w * Y - x * Z + y * W + z * X,
  w * Z + x * Y - y * X + z * W,
  w * W - x * X - y * Y - z * Z,
];

function sum(f, mu, sign) {
  const length = f.length / 4;
  const out = new Array(f.length).fill(0);
  for (let u = 0; u < length; u++) {
    for (let m = 0; m < length; m++) {
      const angle = (sign * 2 * Math.PI * ((m * u) % length)) / length;
      const exponential = [...mu.slice(0, 3).map((c) => c * Math.sin(angle)), Math.cos(angle)];
      const sample = f.slice(4 * m, 4 * m + 4);
      times(exponential, sample).forEach((part, c) => (out[4 * u + c] += part));
    }
  }
  return out;
}

exports.forward = (f, mu) => sum(f, mu, -1);
exports.inverse = (f, mu) => sum(f, mu, 1).map((part) => part / (f.length / 4));
