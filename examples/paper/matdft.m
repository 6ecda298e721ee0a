function F = matdft(f, J)
%MATDFT The paper's one-sided transform: each column of f is a sample, and J is a matrix root of -1.
%   It is called as the listing in the paper's appendix is, so that listing can replace this file.
  M = size(f, 2);
  F = zeros(size(f));
  for step = 0:M - 1
    % The exponential depends on m u modulo M alone.
    pairs = mod((0:M - 1).' * (0:M - 1), M) == step;
    F = F + expm(-2 * pi * step / M * J) * f * pairs;
  end
end
