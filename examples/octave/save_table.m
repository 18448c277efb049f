% A workspace as it is, with its own names, and with good times and the employed first.
%     jedc --judge table.mat

households;
interpolation = 'linear';
save('-text', 'table.mat');
