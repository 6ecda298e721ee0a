exports.FFT = require("fft.js");
