function [z, F, J, mu] = pathmcp(z, l, u, cpfj, A, b, t, mu)
%PATHMCP Solve a nonlinear mixed complementarity problem with perp.
%   z = pathmcp(z, l, u, cpfj) solves l <= z <= u, complementary to F(z), from z. The bounds are
%   by default 0 and infinity. cpfj is the name of a function, by default mcp_funjac, or its handle:
%
%       [F, J, domerr] = cpfj(z, jacflag)
%
%   The Jacobian J is needed only if jacflag is 1, and domerr is nonzero where F is undefined.
%
%   [z, F, J, mu] = pathmcp(z, l, u, cpfj, A, b, t, mu) adds constraints as pathlcp does, and
%   returns F and J at the solution too.
%
%   Options come from path.opt, and the log goes to logfile.tmp. A failure raises an error.
if nargin < 1, error('perp:usage', 'pathmcp needs a starting point'); end
if nargin < 2, l = []; end
if nargin < 3, u = []; end
if nargin < 4 || isempty(cpfj), cpfj = 'mcp_funjac'; end
if nargin < 5, A = []; end
if nargin < 6, b = []; end
if nargin < 7, t = []; end
if nargin < 8, mu = []; end

[z, mu] = solve_over(@(x, wanted) feval(cpfj, x, wanted), false, column(z, numel(z), 0, 'z'), l, u, A, b, t, mu);
if nargout > 1
  [F, J, ~] = feval(cpfj, z, 1);
end
end
