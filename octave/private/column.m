function v = column(v, n, default, name)
%COLUMN Return v as a full column of length n, or the default if it is empty.
if isempty(v)
  v = repmat(default, n, 1);
elseif numel(v) ~= n || ~isreal(v)
  error('perp:usage', '%s must hold %d real numbers', name, n);
end
v = full(double(v(:)));
end
