% A simulation on the referee's draws, by a histogram on the grid of the initial distribution.
%     jedc --economy B --write-draws draws      (before this script)
%     jedc --judge series.mat

households;
regimes = 3 - load('draws/aggregate_shocks.txt');  % the file has 1 for bad times, and this program for good
start = load('draws/initial_distribution.txt');
points = start(:, 1);
mass = start(:, [3 2]) ./ sum(start(:, [3 2])) .* [1 - u(2 * regimes(1)), u(2 * regimes(1))];
mass = (mass + [mass(1, :); zeros(numel(points) - 1, 2)] + [mass(2:end, :); 0 0]) / 2;  % each row is a bin below its k
policy = reshape(interp1(k_grid, k_opt(:, :), points, 'linear', 'extrap'), [], m, 4);

K = K_forecast = sum(points' * mass);
for t = 1:numel(regimes) - 1
  [today, tomorrow] = deal(2 * regimes(t) + [-1 0], 2 * regimes(t + 1) + [-1 0]);
  i = lookup(K_grid, K(t), 'lr');
  weight = (K(t) - K_grid(i)) / (K_grid(i + 1) - K_grid(i));
  saved = min(squeeze((1 - weight) * policy(:, i, today) + weight * policy(:, i + 1, today)), points(end));
  j = lookup(points, saved, 'lr');
  up = mass .* (saved - points(j)) ./ (points(j + 1) - points(j));
  moved = accumarray([j; j + 1](:) + kron([0; numel(points)], ones(2 * numel(points), 1)), [mass - up; up](:), [numel(mass), 1]);
  mass = reshape(moved, [], 2) * (P(today, tomorrow) ./ sum(P(today, tomorrow), 2));
  K(t + 1) = sum(points' * mass);
  K_forecast(t + 1) = exp(law(regimes(t), :) * [1; log(K_forecast(t))]);
end
save('-v7', 'series.mat', 'K', 'K_forecast');
