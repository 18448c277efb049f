% How far off is a representative agent? The benchmark's first-order solution with complete markets and log utility.
%     jedc --judge response.mat

[beta, alpha, delta, persistence] = deal(0.99, 0.36, 0.025, 0.75);
hours = [0.9 0.96] / 0.9;
push = 1 + (1 - alpha) * diff(log(hours)) / diff(log([0.99 1.01]));  % employment moves with productivity

r = 1 / beta - 1 + delta;
K_steady = mean(hours) * (alpha / r) ^ (1 / (1 - alpha));
Y = r * K_steady / alpha;
C = Y - delta * K_steady;

% In deviations, K' = a K + b x solves the Euler equation, where consumption is (1 / beta - a) K + (push Y - b) x.
slope = beta * C * r * (1 - alpha) / K_steady;
a = min(roots([1, -(1 + 1 / beta + slope), 1 / beta]));
b = push * (Y * (1 - persistence) + beta * C * r * persistence) / (1 / beta - a + slope + 1 - persistence);
K_response = filter(b, [1, -a], persistence .^ (0:299));
save('-v7', 'response.mat', 'K_steady', 'K_response', 'persistence', 'beta', 'alpha', 'delta');
