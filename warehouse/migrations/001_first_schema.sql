-- The remark after a table's or a column's name becomes its comment in the database.
-- Rows are only ever added, by one writer, which also assigns the ids. Keys are therefore not declared:
-- their indexes would have to be loaded for every write.

create table warehouse_info (  -- One row that identifies this file and its format.
    schema_version integer not null,  -- The number of the last migration applied.
    warehouse_id uuid  -- Tells this warehouse from another that later takes its path.
);

insert into warehouse_info values (0, uuid());

create table stored_runs (  -- One row per run, finished or not.
    run_id bigint not null,  -- The run's number in this warehouse.
    run_key varchar not null,  -- The run's identity from its start, before it has a number.
    flow_run_id varchar,  -- The id of its Prefect flow run.
    started_at timestamp not null,  -- When it started, in UTC.
    finished_at timestamp,  -- When it finished, in UTC.
    state varchar not null,  -- running, completed, failed or interrupted. Only a completed run has results.
    message varchar,  -- Why it did not complete.
    product_version varchar not null,  -- The version of srgm.
    engine_version integer not null,  -- The version of the estimator; fits are reused within one version.
    settings json not null,  -- The whole config, with the defaults filled in and the flags applied.
    fits_computed integer not null,  -- Fits (data set × model × method) computed by this run.
    fits_reused integer not null,  -- Fits taken over from earlier runs.
    compute_seconds double not null,  -- Processor time that the workers spent on the mathematics.
    events_emitted boolean  -- True once its changes of advice were emitted as Prefect events.
);

create table stored_problems (  -- Files and data sets that a run could not analyse.
    run_id bigint not null,  -- The run.
    source varchar not null,  -- The file that was read, or 'bundled'.
    message varchar not null  -- The cause, with the file and line where there is one.
);

create table stored_run_datasets (  -- The data sets of each completed run.
    run_id bigint not null,  -- The run.
    dataset varchar not null,  -- The data set's name.
    analysis_id bigint not null,  -- Its results; runs share them while data and settings are unchanged.
    source varchar not null,  -- The file that was read, or 'bundled'.
    skipped integer not null,  -- Rows of the file that were left out.
    notes varchar[] not null,  -- The reader's decisions, or the credit of bundled data.
    read_warnings varchar[] not null  -- The reader's doubts.
);

create table stored_data (  -- One row per distinct content of a data set.
    data_hash varchar not null,  -- The SHA-256 hash of the content.
    kind varchar not null,  -- counts (per period) or times (of each failure).
    periods integer not null,  -- Periods, or distinct failure times.
    failures bigint not null,  -- Failures observed.
    end_time double not null,  -- The end of observation, which results call today.
    period_length double not null,  -- The usual period; a twentieth of the history for failure times.
    start_date timestamp,  -- The date of time 0, where the data has dates.
    time_unit varchar,  -- The unit of every time.
    unit_seconds double,  -- That unit in seconds, where the data has dates.
    effort_unit varchar,  -- The unit of effort.
    planned_effort double[] not null,  -- The effort planned for each coming period.
    known_total double  -- The faults eventually found, where known.
);

create table stored_observations (  -- The failure data itself.
    data_hash varchar not null,  -- The content that the row belongs to.
    period integer not null,  -- The row's number, from 1.
    time double not null,  -- The period's end, or the failure's time.
    failures bigint not null,  -- Failures in the period, or at that time.
    effort double  -- Effort spent since the row before.
);

create table stored_fits (  -- One model fitted to one content by one method, with its headline metrics.
    fit_id bigint not null,  -- The fit.
    fit_key varchar,  -- A hash of all that it depends on; null where it must not be reused.
    model varchar not null,  -- The model's name: a law, or law@effort_curve.
    method varchar not null,  -- mle (maximum likelihood) or lse (least squares).
    status varchar not null,  -- ok, at_limit, failed or not_applicable.
    reason varchar,  -- Why the status is not ok.
    same_as varchar,  -- The model whose curve this is, under another name.
    sse double,  -- The sum of squared errors of the cumulative failures.
    mse double,  -- sse per point.
    r2 double,  -- The share of variance explained.
    log_likelihood double,  -- The log-likelihood; mle only.
    aic double,  -- Akaike's information criterion; mle only.
    bic double,  -- The Bayesian information criterion; mle only.
    total double,  -- The failures that endless testing would bring; infinity where unbounded.
    total_lower double,  -- The lower end of its 95% interval: profile likelihood for mle, t for lse (too narrow).
    total_upper double,  -- The upper end; infinity where it is open.
    remaining double,  -- The total less the failures expected by today; infinity where unbounded.
    backtest_error double,  -- Mean |ln(1 + predicted) − ln(1 + actual)| of the failures after each origin.
    u_values double[] not null  -- The back-test's u-plot: up to 50 evenly spaced quantiles of the u values.
);

create table stored_parameters (  -- Each fit's parameters.
    fit_id bigint not null,  -- The fit.
    position integer not null,  -- The parameter's place in its model, from 1.
    parameter varchar not null,  -- Its name; those of an effort curve start with effort_.
    role varchar not null,  -- fitted (to the failures), effort (fitted to the effort) or given.
    value double not null,  -- Its value, in the data's units; infinity where unbounded.
    log_value double,  -- The logarithm of a positive one, which rebuilds the curve even at a limit.
    standard_error double,  -- From the Fisher information (mle) or the residuals (lse); null at a limit.
    lower double,  -- The lower end of its 95% interval. For lse it is too narrow: residuals are correlated.
    upper double  -- The upper end of that interval.
);

create table stored_metrics (  -- Each fit's in-sample and back-test metrics.
    fit_id bigint not null,  -- The fit.
    scope varchar not null,  -- fit or backtest.
    metric varchar not null,  -- The metric's name.
    value double not null  -- Its value; infinity where unbounded.
);

create table stored_predictions (  -- What each back-test predicted from each origin.
    fit_id bigint not null,  -- The fit.
    origin double not null,  -- The time up to which the refit saw the data.
    next_time double not null,  -- The next origin, or the end of the data.
    predicted_next double not null,  -- Failures predicted from the origin to next_time.
    actual_next double not null,  -- Failures that came in that time.
    predicted_rest double not null,  -- Failures predicted from the origin to the end of the data.
    actual_rest double not null,  -- Failures that came by then.
    relative_error double not null  -- (predicted − actual)/actual, of all failures by the end of the data.
);

create table stored_analyses (  -- All that was concluded from one content under one set of settings.
    analysis_id bigint not null,  -- The analysis.
    analysis_key varchar,  -- A hash of all that it depends on; null where it must not be reused.
    data_hash varchar not null,  -- The hash of the data's content.
    seed bigint not null,  -- The seed of the forecast.
    laplace double,  -- The Laplace trend factor: below −1.96 the failure rate falls, above 1.96 it rises.
    shift_notice varchar  -- Says so where the failure rate has recently shifted.
);

create table stored_ranks (  -- The fits of each analysis. Methods are ranked apart; 1 is best.
    analysis_id bigint not null,  -- The analysis.
    fit_id bigint not null,  -- The fit.
    rank integer,  -- The overall rank within the data set and method; null without a curve.
    score double,  -- The weighted mean of the three ranks, each scaled from 0 (best) to 1.
    rank_fit integer,  -- The rank by likelihood (mle) or SSE (lse).
    rank_information integer,  -- The rank by the information criterion; mle only.
    rank_backtest integer,  -- The rank by back-test error; null where not every origin could be refitted.
    counted boolean  -- False for a second name of a curve, which shares the first name's ranks.
);

create table stored_releases (  -- Each policy's answer under each fit.
    analysis_id bigint not null,  -- The analysis.
    fit_id bigint not null,  -- The fit.
    scenario varchar not null,  -- The scenario's name, or 'default'.
    policy varchar not null,  -- The release policy.
    outcome varchar not null,  -- interior, already_met, end_of_life_cycle or unreachable.
    binding varchar,  -- The constraint that sets the time, or that cannot be met.
    release_time double,  -- From the start of testing; null where unreachable.
    expected_cost double,  -- The cost over the life cycle, releasing then.
    reliability double,  -- The probability of no failure in the window after it.
    intensity double,  -- Failures per unit of time then.
    failures_found double,  -- Failures expected by then.
    remaining_faults double,  -- Faults expected to remain; infinity where unbounded.
    time_needed double,  -- Time still needed from today.
    effort_needed double,  -- Effort still needed from today; null for calendar models.
    effort_exhausted boolean not null,  -- The target is met only because the effort curve runs out.
    tool_pays boolean,  -- Whether the tool saves more than it costs; tool_adoption only.
    overrun_probability double,  -- The probability of a cost overrun; risk only.
    assumed varchar[] not null,  -- The settings behind the answer that are defaults, not the user's.
    note varchar  -- What to know before relying on the answer.
);

create table stored_sensitivities (  -- How the leading models' answers move with their parameters.
    analysis_id bigint not null,  -- The analysis.
    fit_id bigint not null,  -- The fit.
    policy varchar not null,  -- The release policy.
    parameter varchar not null,  -- The model or cost parameter that was moved.
    second_parameter varchar,  -- The one moved with it, if any.
    change double not null,  -- The relative move, from −0.3 to 0.3.
    outcome varchar not null,  -- The outcome after the move.
    release_time double,  -- The release time after the move.
    expected_cost double,  -- The cost after the move.
    reliability double,  -- The reliability after the move.
    time_change double,  -- The relative change of the release time.
    cost_change double,  -- The relative change of the cost.
    reliability_change double  -- The relative change of the reliability.
);

create table stored_advice (  -- The release advice, which rests on the combined forecast.
    analysis_id bigint not null,  -- The analysis.
    scenario varchar not null,  -- The scenario's name, or 'default'.
    release_settings json not null,  -- The costs and targets that the user gave.
    verdict varchar not null,  -- ready, keep_testing, no_growth or too_little_data.
    reason varchar not null,  -- The verdict in plain words.
    policy varchar not null,  -- The release policy.
    level double not null,  -- The probability that an interval holds the truth.
    release_time double,  -- The median, from the start of testing; null without growth or where out of reach.
    release_time_lower double,  -- The lower end of its interval.
    release_time_upper double,  -- The upper end; null where it is open.
    deadline double,  -- The deadline as a time, where one was given.
    deadline_probability double,  -- The probability that the target is met by the deadline.
    remaining_median double,  -- The median of the failures from today to the end of the life cycle.
    remaining_lower double,  -- The lower end of their interval.
    remaining_upper double,  -- The upper end of their interval.
    assumed varchar[] not null,  -- The settings behind the answer that are defaults, not the user's.
    warnings varchar[] not null  -- What to know before relying on the answer.
);

create table stored_forecasts (  -- The combined forecast of further failures.
    analysis_id bigint not null,  -- The analysis.
    until double not null,  -- The horizon, from the start of testing.
    level double not null,  -- The probability that the interval holds the truth.
    median double not null,  -- The median of the failures from today to the horizon.
    lower double not null,  -- The lower end of the interval.
    upper double not null  -- The upper end of the interval.
);

create table stored_trends (  -- The running Laplace test.
    analysis_id bigint not null,  -- The analysis.
    time double not null,  -- The time up to which the test saw the data.
    laplace double not null  -- The Laplace factor: below −1.96 the failure rate falls, above 1.96 it rises.
);

create table stored_effort_fits (  -- Each effort curve, fitted to the recorded effort by least squares.
    analysis_id bigint not null,  -- The analysis.
    curve varchar not null,  -- The effort curve's name.
    status varchar not null,  -- ok, at_limit, failed or not_applicable.
    reason varchar,  -- Why the status is not ok.
    fitted double[] not null  -- The fitted cumulative effort at the end of each period.
);

create table stored_effort_figures (  -- Each effort curve's parameters and metrics.
    analysis_id bigint not null,  -- The analysis.
    curve varchar not null,  -- The effort curve's name.
    kind varchar not null,  -- parameter or metric.
    name varchar not null,  -- The parameter's or metric's name.
    value double not null  -- Its value; infinity where unbounded.
);
