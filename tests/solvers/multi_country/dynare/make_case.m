% Makes a test file from examples/dynare/multi_country.mod, with only the fields that matter. In an empty folder:
%
%     octave make_case.m NAME 'DYNARE OPTIONS' ['TEXT IN THE MODEL' 'ITS REPLACEMENT']
%
% The files here were made by Dynare 5.3. Their names give the options. The one named loglinear has that option in
% stoch_simul, and the one named rho0 has rho = 0. a5_results.mat comes from a5.mod, and is as Dynare wrote it.
% a5_growth.mat has the fields that matter of the same model with one more variable, g = c1 / c1(-1).

addpath /usr/lib/dynare/matlab
words = argv();
model = fileread(fullfile(fileparts(mfilename('fullpath')), '../../../examples/dynare/multi_country.mod'));
if numel(words) > 2
    model = strrep(model, words{3}, words{4});
end
file = fopen('economy.mod', 'w');
fputs(file, model);
fclose(file);
eval(['dynare economy noclearall ' words{2}]);

load economy/Output/economy_results.mat
only = @(whole, kept) rmfield(whole, setdiff(fieldnames(whole), kept));
M_ = only(M_, {'dynare_version', 'endo_names', 'exo_names', 'param_names', 'params', 'nstatic', 'nspred', 'Sigma_e'});
oo_ = only(oo_, {'dr', 'time'});
oo_.dr = only(oo_.dr, regexp(strjoin(fieldnames(oo_.dr)), '\<(gh\w+|ys|order_var)\>', 'match'));
options_ = only(options_, {'order', 'pruning'});
save('-v7', [words{1} '.mat'], 'M_', 'oo_', 'options_');
