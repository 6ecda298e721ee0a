function F = qfft(f, mu, varargin)
%QFFT Quaternion Fourier transform of an M x 4 signal, about the unit pure quaternion mu.
%   QFFT(f, mu) puts the exponential on the left, and QFFT(f, mu, 'side', 'right') on the right.
  options = struct('side', 'left', varargin{:});
  v = mu(2:4);
  turn = [0, -v(3), v(2); v(3), 0, -v(1); -v(2), v(1), 0];
  if strcmp(options.side, 'right')
    turn = -turn;
  end
  J = [0, -v; v.', turn];
  % The complex FFT of each component is C - iS, and the quaternion spectrum is C - JS.
  % Without the dimension, fft would run along the components when M is 1.
  Z = fft(f, [], 1);
  F = real(Z) + imag(Z) * J.';
end
