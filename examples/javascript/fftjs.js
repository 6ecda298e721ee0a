const FFT = require("fft.js");

const wrap = (method) => (x) => {
  const out = new Float64Array(x.length);
  new FFT(x.shape[0])[method](out, x);
  return out;
};

exports.forward = wrap("transform");
exports.inverse = wrap("inverseTransform");
