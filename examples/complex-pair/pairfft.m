function [A, B] = pairfft(a, b)
%PAIRFFT Transform of the quaternions a + b j, with the exponential of i on the right.
  A = fft(a);
  % Moving the exponential past j conjugates it.
  B = conj(fft(conj(b)));
end
