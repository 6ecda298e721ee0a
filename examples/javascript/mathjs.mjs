import { complex, fft, ifft } from "mathjs";

const wrap = (transform) => (x) => {
  const samples = Array.from({ length: x.shape[0] }, (_, m) => complex(x[2 * m], x[2 * m + 1]));
  return transform(samples).flatMap((z) => [z.re, z.im]);
};

export const forward = wrap(fft);
export const inverse = wrap(ifft);
