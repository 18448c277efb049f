% The benchmark's households, by endogenous grid points, under a law of motion that is taken as converged.
% It leaves k_opt(k, K, s), where s runs over (good, employed), (good, unemployed), (bad, employed), (bad, unemployed).

par = struct('beta', 0.99, 'alpha', 0.36, 'delta', 0.025, 'mu', 0.15);
z = [1.01 1.01 0.99 0.99];  u = [0.04 0.04 0.1 0.1];  employed = [1 0 1 0];
P = [0.850694 0.024306 0.115885 0.009115;  0.583333 0.291667 0.031250 0.093750
     0.122917 0.002083 0.836111 0.038889;  0.093750 0.031250 0.350000 0.525000];
law = [0.1378 0.96322; 0.125 0.96526];  % ln K' on 1 and ln K, in good and in bad times

k_grid = 400 * linspace(0, 1, 80)' .^ 3;
K_grid = linspace(35, 44, 5);
L = (1 - u) / 0.9;
pay = employed .* (1 - par.mu * u ./ L) / 0.9 + (1 - employed) * par.mu;
gross_return = @(K) 1 - par.delta + par.alpha * z .* (K ./ L) .^ (par.alpha - 1);
income = @(K) (1 - par.alpha) * z .* (K ./ L) .^ par.alpha .* pay;

% Rows are k, and columns the pairs of K and s. Tomorrow's columns are the same, after each of today's two regimes.
[n, m] = deal(numel(k_grid), numel(K_grid));
cash = k_grid * gross_return(K_grid')(:)' + income(K_grid')(:)';
for regime = 1:2
  K_next = exp(law(regime, 1) + law(regime, 2) * log(K_grid'));
  R_next{regime} = gross_return(K_next)(:)';
  cash_next{regime} = k_grid * R_next{regime} + income(K_next)(:)';
  mix{regime} = kron(eye(4), interp1(K_grid, eye(m), K_next, 'linear', 'extrap')');
  chances{regime} = kron(P(2 * regime + [-1 0], :)', eye(m));
end

k_opt = repmat(0.9 * k_grid, 1, 4 * m);
do
  k_old = k_opt;
  expected = [];
  for regime = 1:2
    expected = [expected, (R_next{regime} ./ (cash_next{regime} - k_old * mix{regime})) * chances{regime}];
  end
  needed = k_grid + 1 ./ (par.beta * expected);  % the cash at which each point of the grid is chosen
  offset = 1e4 * (0:4 * m - 1);                  % lets one look-up serve all columns
  j = lookup((needed + offset)(:), cash + offset) - n * (0:4 * m - 1);
  j = min(max(j, 1), n - 1);
  at = j + n * (0:4 * m - 1);
  k_opt = max(k_grid(j) + (cash - needed(at)) .* diff(k_grid)(j) ./ (needed(at + 1) - needed(at)), 0);
until max(abs(k_opt - k_old)(:)) < 1e-7
k_opt = reshape(k_opt, n, m, 4);
clear k_old
