// Model A for Dynare, with any variant and any number of countries. For example, in MATLAB or Octave:
//
//     dynare multi_country -Dvariant=7 -Dcountries=3 -Dedition=2011 -Dorder=2 -Dlogs=1
//
// and then, in a shell:
//
//     jedc --economy A7 --countries 3 --edition 2011 --solution multi_country/Output/multi_country_results.mat

@#ifndef variant
    @#define variant = 5
@#endif
@#ifndef countries
    @#define countries = 2
@#endif
@#ifndef edition
    @#define edition = 2007
@#endif
@#ifndef order
    @#define order = 2
@#endif
// With logs = 1 the variables k1, a1, ... are the logs of capital and productivity, and Dynare expands in those.
@#ifndef logs
    @#define logs = 0
@#endif

// The forms of utility: 1 has no labour, 2 is separable, 3 is Cobb-Douglas and 4 is CES. A5 to A8 repeat them.
@#define form = mod(variant - 1, 4) + 1
@#if logs
    @#define level = "exp"
@#else
    @#define level = ""
@#endif

// Each parameter in the first and in the last country, for A1 to A8.
@#define gamma_first = [1, 0.25, 0.25, 0.25, 0.25, 0.25, 0.25, 0.2]
@#if edition == 2011
    @#define gamma_last = [1, 0.25, 0.25, 0.25, 1, 1, 1, 0.4]
@#else
    @#define gamma_last = [1, 0.25, 0.25, 0.25, 1, 1, 0.5, 0.4]
@#endif
@#define gammas = [gamma_first[variant], gamma_last[variant]]
@#if variant > 4
    @#define etas = [0.1, 1]
    @#define chis = [0.75, 0.9]
    @#define mus = [-0.3, 0.3]
@#else
    @#define etas = [0.1, 0.1]
    @#define chis = [0.83, 0.83]
    @#define mus = [-0.2, -0.2]
@#endif
@#define spread(ends, j) = ends[1] + (ends[2] - ends[1]) * (j - 1) / max(countries - 1, 1)

var lambda;
varexo e;
parameters alpha beta rho sigma phi endowment A psi;
alpha = 0.36;
beta = 0.99;
rho = 0.95;
sigma = 0.01;
@#if edition == 2011
    phi = 0.5;
@#else
    phi = 10;
@#endif
endowment = 2.5;
A = (1 - beta) / (alpha * beta);
psi = 1 / (1 + (1 - alpha) * (endowment - 1));

@#for j in 1:countries
    var k@{j} a@{j} c@{j} l@{j} y@{j} mpk@{j};
    varexo e@{j};
    parameters gamma@{j} eta@{j} chi@{j} mu@{j};
    gamma@{j} = @{spread(gammas, j)};
    eta@{j} = @{spread(etas, j)};
    chi@{j} = @{spread(chis, j)};
    mu@{j} = @{spread(mus, j)};
@#endfor

// Dynare dates capital when it is chosen, so k(-1) produces today. Consumption and output are in units of A.
model;
@#for j in 1:countries
    # capital@{j} = @{level}(k@{j}(-1));
    # growth@{j} = @{level}(k@{j}) / capital@{j};
    # next_growth@{j} = @{level}(k@{j}(+1)) / @{level}(k@{j});
    # leisure@{j} = (endowment - l@{j}) / (endowment - 1);

    log(@{level}(a@{j})) = rho * log(@{level}(a@{j}(-1))) + sigma * (e@{j} + e);

    @#if form == 4 && spread(mus, j) * spread(mus, j) > 1e-18
        # inputs@{j} = alpha * capital@{j}^mu@{j} + (1 - alpha) * l@{j}^mu@{j};
        # share@{j} = alpha * capital@{j}^mu@{j} / inputs@{j};
        y@{j} = @{level}(a@{j}) * inputs@{j}^(1 / mu@{j});
    @#else
        # share@{j} = alpha;
        y@{j} = @{level}(a@{j}) * capital@{j}^alpha * l@{j}^(1 - alpha);
    @#endif
    mpk@{j} = A * share@{j} * y@{j} / capital@{j};
    # wage@{j} = (1 - share@{j}) / (1 - alpha) * y@{j} / l@{j};

    // Risk sharing, and the choice of hours
    @#if form == 1
        c@{j}^(-1 / gamma@{j}) = lambda;
        l@{j} = 1;
    @#elseif form == 2
        c@{j}^(-1 / gamma@{j}) = lambda;
        l@{j}^(1 / eta@{j}) = lambda * wage@{j};
    @#elseif form == 3
        (c@{j}^psi * leisure@{j}^(1 - psi))^(1 - 1 / gamma@{j}) / c@{j} = lambda;
        c@{j} / leisure@{j} = wage@{j};
    @#else
        # q@{j} = 1 - 1 / chi@{j};
        # bundle@{j} = (psi * c@{j}^q@{j} + (1 - psi) * leisure@{j}^q@{j})^(1 / q@{j});
        bundle@{j}^(1 / chi@{j} - 1 / gamma@{j}) * c@{j}^(-1 / chi@{j}) = lambda;
        c@{j} / leisure@{j} = wage@{j}^chi@{j};
    @#endif

    // The Euler equation
    lambda * (1 + phi * (growth@{j} - 1)) = beta * lambda(+1) * (1 + phi / 2 * (next_growth@{j}^2 - 1) + mpk@{j}(+1));
@#endfor

    // The world's resources
    0 =
@#for j in 1:countries
        + A * (y@{j} - c@{j}) - capital@{j} * (growth@{j} - 1 + phi / 2 * (growth@{j} - 1)^2)
@#endfor
    ;
end;

steady_state_model;
    lambda = 1;
@#for j in 1:countries
    k@{j} = @{1 - logs};
    a@{j} = @{1 - logs};
    c@{j} = 1;
    l@{j} = 1;
    y@{j} = 1;
    mpk@{j} = A * alpha;
@#endfor
end;

shocks;
    var e = 1;
@#for j in 1:countries
    var e@{j} = 1;
@#endfor
end;

stoch_simul(order = @{order}, irf = 0, nomoments, noprint);
