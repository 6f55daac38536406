function [z, mu] = pathlcp(M, q, l, u, z, A, b, t, mu)
%PATHLCP Solve a linear mixed complementarity problem with perp.
%   z = pathlcp(M, q) solves 0 <= z, complementary to M*z + q.
%
%   [z, mu] = pathlcp(M, q, l, u, z, A, b, t, mu) takes the bounds l and u (by default 0 and
%   infinity), a starting point z, and the constraints A*z >= b. Row i is <= where t(i) < 0,
%   and an equation where t(i) = 0. mu holds their multipliers. Any argument after q may be
%   empty or left out.
%
%   Options come from path.opt, and the log goes to logfile.tmp. A failure raises an error.
if nargin < 2, error('perp:usage', 'pathlcp needs M and q'); end
if nargin < 3, l = []; end
if nargin < 4, u = []; end
if nargin < 5, z = []; end
if nargin < 6, A = []; end
if nargin < 7, b = []; end
if nargin < 8, t = []; end
if nargin < 9, mu = []; end

n = numel(q);
if ~isequal(size(M), [n, n]) || ~isreal(M)
  error('perp:usage', 'M must be real and %d x %d, to go with q', n, n);
end
M = sparse(double(M));
q = column(q, n, 0, 'q');
[z, mu] = solve_over(@(x, wanted) deal(M * x + q, M, 0), true, column(z, n, 0, 'z'), l, u, A, b, t, mu);
end
