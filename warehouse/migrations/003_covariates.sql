-- Covariates, and what the covariate models make of them.

create table stored_covariates (  -- The measures of test activity.
    data_hash varchar not null,  -- The content that they are part of.
    position integer not null,  -- The covariate's place in the data, from 1.
    covariate varchar not null,  -- Its name.
    by_period double[] not null  -- Its value in each period.
);

create table stored_subset_fits (  -- Each subset of covariates that a model's mle fit compared.
    fit_id bigint not null,  -- The fit.
    covariates varchar[] not null,  -- The subset.
    chosen boolean not null,  -- Whether it has the lowest AIC, and so is the model's fit.
    status varchar not null,  -- ok or at_limit.
    log_likelihood double,  -- The log-likelihood.
    aic double,  -- Akaike's information criterion.
    bic double,  -- The Bayesian information criterion.
    sse double,  -- The sum of squared errors of the cumulative failures.
    psse double,  -- The same over the last tenth of the periods, under a fit to the others.
    total double  -- The failures that endless testing would bring; infinity where unbounded.
);

create table stored_effects (  -- Each covariate's effect, in the best subset that holds it.
    fit_id bigint not null,  -- The fit.
    covariate varchar not null,  -- The covariate's name.
    chosen boolean not null,  -- Whether the model's own subset holds it.
    beta double not null,  -- Its coefficient, per unit of the covariate.
    beta_lower double,  -- The lower end of its 95% interval; null where the data do not bound it.
    beta_upper double,  -- The upper end.
    step double not null,  -- The covariate's standard deviation.
    factor double not null,  -- By how much one step above the mean multiplies a fault's hazard in a period.
    factor_lower double,  -- The lower end of its 95% interval.
    factor_upper double  -- The upper end.
);
