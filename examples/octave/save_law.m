% The law of motion that Krusell and Smith (1998) print for their baseline, with good times first as they have it.
%     jedc --judge law.mat --economy B1998

B = [0.095 0.962; 0.085 0.965];
save('-v7', 'law.mat', 'B');
