-- The public face of the warehouse, made anew after every migration. DuckDB 1.2 must be able to run it.
-- A column without a remark takes the comment of its namesake in the first table or view that it reads.

create or replace view runs as  -- Every run, finished or not.
select
    run_id, flow_run_id, started_at, finished_at, state, message,
    (select count(*) from stored_run_datasets d where d.run_id = r.run_id) as datasets,  -- Data sets analysed.
    (select count(*) from stored_problems p where p.run_id = r.run_id) as problems,  -- Inputs that were refused, and deliveries that failed.
    fits_computed, fits_reused, compute_seconds, product_version, engine_version, settings
from stored_runs r;

create or replace view problems as  -- Files and data sets that a run could not analyse, and deliveries that failed.
select run_id, source, message
from stored_problems;

-- The start of the run that the views are to show the results after; null for the latest.
create or replace macro shown_until() as
    (select chosen.started_at from stored_runs chosen where chosen.run_id = getvariable('as_of_run')::bigint);

create or replace view dataset_history as  -- Each data set in each completed run.
with visible_runs as (
    select run_id, started_at
    from stored_runs
    where getvariable('as_of_run') is null or started_at <= shown_until()
),

appearances as (
    select
        *,
        data_hash is distinct from lag(data_hash) over (partition by dataset order by started_at, run_id) as changed
    from stored_run_datasets
    join visible_runs using (run_id)
    join stored_analyses using (analysis_id)
)

select
    dataset, run_id, started_at,
    count(*) filter (changed) over by_age as version,  -- Rises by one whenever the content changes.
    lead(run_id) over by_age is null as is_latest,  -- Whether no later run has analysed this data set.
    kind, periods, failures, end_time, period_length, start_date, time_unit, unit_seconds, effort_unit,
    planned_effort, known_total, laplace, shift_notice, source, skipped, notes, read_warnings,
    data_hash, analysis_id, seed, product, release, stage, doubts, hints, calendar, stale_after, judged, what_changed,
    shipped, planned, ship_source
from appearances
join stored_data using (data_hash)
window by_age as (partition by dataset order by started_at, run_id);

create or replace view datasets as  -- Each data set as last analysed. The views below show these results.
select
    dataset, run_id, started_at, version, kind, periods, failures, end_time, period_length, start_date,
    time_unit, unit_seconds, effort_unit, planned_effort, known_total, laplace, shift_notice, source,
    skipped, notes, read_warnings, data_hash, analysis_id, seed, product, release, stage, doubts, hints, calendar, stale_after,
    shipped, planned, ship_source
from dataset_history
where is_latest;

-- Null without dates, and beyond the calendar.
create or replace macro date_of(start_date, unit_seconds, t) as
    case when t * unit_seconds < 2e11 then start_date + to_seconds(round(t * unit_seconds)::bigint) end;

create or replace view observations as  -- The failure data.
select
    dataset, period, time,
    date_of(start_date, unit_seconds, time) as date,  -- That time as a date, where the data has dates.
    o.failures,
    (sum(o.failures) over so_far)::bigint as cumulative_failures,  -- Failures up to this row.
    effort,
    sum(effort) over so_far as cumulative_effort  -- Effort up to this row.
from stored_observations o
join datasets using (data_hash)
window so_far as (partition by dataset order by period);

create or replace view backlog as  -- Reports opened, closed and open, where closings are recorded.
select
    dataset, period, time,
    date_of(start_date, unit_seconds, time) as date,  -- That time as a date, where the data has dates.
    o.failures as opened,  -- Reports opened in the period.
    closed,
    (sum(o.failures - closed) over (partition by dataset order by period))::bigint as open_bugs  -- Open at its end.
from stored_observations o
join datasets using (data_hash)
where closed is not null;

create or replace view covariates as  -- The measures of test activity, where the data has them.
select
    dataset, covariate,
    generate_subscripts(by_period, 1) as period,  -- The period's number, from 1.
    unnest(by_period) as value  -- The covariate's value in it.
from stored_covariates
join datasets using (data_hash);

create or replace view latest_fits as  -- Every model × method of each data set, fitted or not.
select
    dataset, model, method, status, reason, sse, mse, r2, log_likelihood, aic, bic,
    total, total_lower, total_upper, remaining, backtest_error, same_as, run_id, fit_id
from stored_fits
join stored_ranks using (fit_id)
join datasets using (analysis_id);

create or replace view model_ranking as  -- The fitted models, ranked within each data set and method.
select
    dataset, model, method, rank, rank_fit, rank_information, rank_backtest, score, status,
    sse, mse, r2, log_likelihood, aic, bic, backtest_error, total, remaining, same_as, counted, run_id, fit_id,
    rank_forecast, disagreement, information_gap, like_first, fits_poorly
from stored_fits
join stored_ranks using (fit_id)
join datasets using (analysis_id)
where rank is not null;

create or replace view model_standings as  -- Each model across data sets. One curve counts once.
select
    model, method,
    count(*) as datasets,  -- Data sets that it was fitted to.
    count(*) filter (rank = 1) as wins,  -- Data sets on which it ranks first.
    count(*) filter (rank <= 3) as top_three,  -- Data sets on which it is among the first three.
    avg(rank) as mean_rank,  -- Its mean overall rank.
    avg(score) as mean_score,  -- Its mean score, from 0 (best) to 1; fairer where data sets have more or fewer models.
    median(backtest_error) as median_backtest_error  -- Its median back-test error.
from model_ranking
where counted
group by model, method;

create or replace view fit_parameters as  -- Each fit's parameters, with 95% intervals.
select dataset, model, method, parameter, role, value, standard_error, lower, upper, log_value, position
from stored_parameters
join latest_fits using (fit_id);

create or replace view fit_metrics as  -- Each fit's in-sample and back-test metrics.
select dataset, model, method, scope, metric, value
from stored_metrics
join latest_fits using (fit_id);

create or replace view covariate_subsets as  -- Each subset of covariates that each covariate model compared.
select
    dataset, model, covariates, chosen, s.status, s.log_likelihood, s.aic, s.bic, s.sse, psse, s.total,
    rank() over (partition by dataset order by s.aic) as rank  -- By AIC, among all the data set's rows here.
from stored_subset_fits s
join latest_fits using (fit_id);

create or replace view covariate_effects as  -- Each covariate's effect under each covariate model, by mle.
select
    dataset, model, covariate, chosen, beta, beta_lower, beta_upper, step, factor, factor_lower, factor_upper,
    aic  -- Of the model with its own subset.
from stored_effects
join latest_fits using (fit_id);

create or replace view backtests as  -- What each model predicted from each origin: the relative-error curve.
select
    dataset, model, method, origin, next_time, predicted_next, actual_next, predicted_rest, actual_rest,
    relative_error
from stored_predictions
join latest_fits using (fit_id);

create or replace view u_plots as  -- The back-tests' u-plots. Honest predictions lie near u = share.
with points as (
    select fit_id, unnest(u_values) as u, generate_subscripts(u_values, 1) / len(u_values) as share
    from stored_fits
    where fit_id in (select fit_id from latest_fits)
)

select
    dataset, model, method,
    u,  -- Where an observation fell in its predictive distribution; high is many failures, or a long gap.
    share  -- The share of observations that fell at or below u.
from points
join latest_fits using (fit_id);

create or replace view effort_figures as  -- Each effort curve's parameters and metrics.
select dataset, curve, f.kind, name, value
from stored_effort_figures f
join datasets using (analysis_id);

create or replace view effort_ranking as  -- The effort curves of each data set, ranked.
with metrics as (
    select
        analysis_id, curve,
        any_value(value) filter (name = 'sse') as sse,
        any_value(value) filter (name = 'adjusted_mse') as adjusted_mse,
        any_value(value) filter (name = 'r2') as r2,
        any_value(value) filter (name = 'bias') as bias,
        any_value(value) filter (name = 'variation') as variation,
        any_value(value) filter (name = 'rmspe') as rmspe,
        any_value(value) filter (name = 'error_at_end') as error_at_end
    from stored_effort_figures
    where kind = 'metric' and analysis_id in (select analysis_id from datasets)
    group by analysis_id, curve
)

select
    dataset, curve,
    case when sse is not null then row_number() over best_first end as rank,  -- The rank by adjusted_mse.
    status, reason,
    sse,  -- The sum of squared errors of the cumulative effort.
    adjusted_mse,  -- sse per degree of freedom.
    r2,  -- The share of variance explained.
    bias,  -- The mean error.
    variation,  -- The standard deviation of the errors.
    rmspe,  -- √(bias² + variation²).
    error_at_end,  -- The error in the last period.
    fitted
from stored_effort_fits f
join datasets using (analysis_id)
left join metrics using (analysis_id, curve)
window best_first as (partition by dataset order by adjusted_mse nulls last, curve);

create or replace view scenario_policies as  -- Each policy's answer under each fit, in every scenario.
select
    dataset, scenario, model, method, policy, outcome, binding, release_time,
    date_of(start_date, unit_seconds, release_time)::date as release_date,  -- That time as a date, if any.
    expected_cost, reliability, intensity, failures_found, remaining_faults, time_needed, effort_needed,
    effort_exhausted, tool_pays, overrun_probability, assumed, note, rank, counted
from stored_releases
join stored_ranks using (analysis_id, fit_id)
join stored_fits using (fit_id)
join datasets using (analysis_id);

create or replace view release_policies as  -- Each policy's answer under each fit, by the data set's own settings.
select
    dataset, model, method, policy, outcome, binding, release_time, release_date, expected_cost, reliability,
    intensity, failures_found, remaining_faults, time_needed, effort_needed, effort_exhausted, tool_pays,
    overrun_probability, assumed, note, rank, counted
from scenario_policies
where scenario = 'default';

create or replace view sensitivity as  -- How the leading models' answers move with their parameters.
select
    dataset, model, method, policy, parameter, second_parameter, change, outcome, release_time,
    expected_cost, reliability, time_change, cost_change, reliability_change
from stored_sensitivities
join stored_fits using (fit_id)
join datasets using (analysis_id);

create or replace view forecasts as  -- The combined forecast of further failures, at several horizons and levels.
select
    dataset, until,
    date_of(start_date, unit_seconds, until) as until_date,  -- The horizon as a date, where the data has dates.
    (until - end_time) / period_length as periods_ahead,  -- The horizon in periods from today.
    level, median, lower, upper
from stored_forecasts
join datasets using (analysis_id);

create or replace view backlog_forecasts as  -- The forecast of the open bugs, at several horizons and levels.
select
    dataset, until,
    date_of(start_date, unit_seconds, until) as until_date,  -- The horizon as a date, where the data has dates.
    level, median, lower, upper
from stored_backlog_forecasts
join datasets using (analysis_id);

create or replace view target_chances as  -- The chance of meeting the target, against time.
select
    dataset, time,
    date_of(start_date, unit_seconds, time) as date,  -- That time as a date, where the data has dates.
    probability
from stored_chances
join datasets using (analysis_id);

create or replace view track_record as  -- The advice as it would have been at earlier times, beside what came.
select
    dataset, origin,
    date_of(start_date, unit_seconds, origin) as origin_date,  -- That time as a date, where the data has dates.
    verdict, plan_time,
    date_of(start_date, unit_seconds, plan_time)::date as plan_date,  -- That time as a date, if any.
    release_time, until, level, median, lower, upper, actual,
    actual between lower and upper as held  -- Whether the interval held what came.
from stored_replays
join datasets using (analysis_id);

create or replace view exit_criteria as  -- How each exit criterion stands by itself, in every scenario.
select
    dataset, scenario, position, criterion, target, binding, met_probability, plan_time,
    date_of(start_date, unit_seconds, plan_time)::date as plan_date,  -- That time as a date, if any.
    deadline_probability, open_bugs, fix_rate, fix_rate_needed, finding
from stored_criteria
join datasets using (analysis_id);

create or replace view trend as  -- The running Laplace test.
select dataset, time, t.laplace
from stored_trends t
join datasets using (analysis_id);

create or replace view scenario_advice as  -- The advice for each data set in every scenario.
with leaders as (
    select analysis_id, scenario, model, case when r.policy = a.policy then r.release_time end as release_time
    from stored_ranks
    join stored_fits using (fit_id)
    join stored_releases r using (analysis_id, fit_id)
    join stored_advice a using (analysis_id, scenario)
    where counted and analysis_id in (select analysis_id from datasets)
    qualify row_number() over (partition by analysis_id, scenario order by method desc, rank, r.policy != a.policy) = 1
),

optima as (
    select analysis_id, scenario, list(release_time order by rank) filter (outcome != 'end_of_life_cycle') as times
    from stored_ranks
    join stored_fits using (fit_id)
    join stored_releases using (analysis_id, fit_id)
    where counted and rank <= 5 and policy = 'cost' and analysis_id in (select analysis_id from datasets)
    group by analysis_id, scenario, method
    qualify row_number() over (partition by analysis_id, scenario order by method desc) = 1
),

replays as (
    select dataset, count(*) as replays, count(*) filter (held) as replays_held
    from track_record
    group by dataset
),

recorded as (
    select
        dataset, scenario,
        a.verdict, a.policy,
        a.release_time,  -- The median, from the start of testing; null without growth or out of reach.
        release_time_lower, release_time_upper, release_date, release_date_lower, release_date_upper,
        level, end_time, time_unit, deadline, deadline_probability,
        next_failures, next_failures_lower, next_failures_upper,
        remaining_median, remaining_lower, remaining_upper,
        l.model as leading_model,  -- The best-ranked model without covariates (by mle, where that ran).
        l.release_time as leading_model_release_time,  -- That model's own answer under the same policy; null under the team's own bar.
        reason,  -- The verdict in plain words.
        assumed, warnings, release_settings, run_id,
        plan_time, plan_time_80, plan_time_50, plan_date, plan_date_80, plan_date_50,
        target, met_probability, would_change, open_bugs, binding_criterion, product, release, stage, earlier_releases,
        replays,  -- How often the forecast was replayed on this data set's past.
        replays_held,  -- How often its 90% interval held what came.
        judged,
        status,  -- current, doubted, stale, failed or removed. Only current data are ever ready.
        null::varchar as lapse,  -- Why the answer is out of date, where it has become so since its run.
        stale_after, held_back_by, open_details, assumptions, what_changed, deadline_date,
        failures, start_date, period_length,
        case when advice_hints is null then hints else hints || advice_hints end as hints,  -- Options that would give a better answer.
        coalesce(plan_is_headline, true) as plan_is_headline,
        shipped_date,
        case when shipped_date is not null or (release_settings ->> 'deadline') is null then ship_source end as ship_source,
        field_target, field_span, field_reports, field_reports_lower, field_reports_upper,
        field_at_deadline, field_at_deadline_lower, field_at_deadline_upper,
        field_at_plan, field_at_plan_lower, field_at_plan_upper,
        field_so_far, like_releases, like_field_reports, field_end_date, closed_without_fix,
        best_odds, best_odds_time, best_odds_date, least_cost_time, cost_of_stopping,
        further_failures, further_failures_lower, further_failures_upper, parts_by, parts,
        case when l.model is not null then coalesce(o.times, []) end as leading_optima  -- The times of least cost by the five leading models, less those that have none.
    from stored_advice a
    join dataset_history using (analysis_id)
    left join leaders l using (analysis_id, scenario)
    left join optima o using (analysis_id, scenario)
    left join replays using (dataset)
    where is_latest
),

-- The one rule that is applied here, as it depends on the time of the query: an answer lapses.
lapses as (
    select dataset, status as new_status, lapse as why, r.started_at as found_at
    from stored_lapses
    join stored_runs r using (run_id)
    join datasets d using (dataset)
    where r.started_at > d.started_at and r.started_at <= coalesce(shown_until(), r.started_at)
    union all
    select
        dataset, 'stale',
        'These results have been stale since ' || strftime(stale_after, '%Y-%m-%d %H:%M') || ' UTC; `srgm run` pulls anew.',
        started_at
    from datasets
    where coalesce(getvariable('as_of_epoch_us'), epoch_us(now())) > epoch_us(stale_after)
),

last_lapses as (
    select dataset, new_status, why
    from lapses
    where getvariable('as_recorded') is null
    qualify row_number() over (partition by dataset order by found_at desc) = 1
),

checked as (
    select *, why is not null and verdict = 'ready' as withdrawn
    from recorded
    left join last_lapses using (dataset)
)

select * exclude (new_status, why, withdrawn) replace (
    case when withdrawn then 'keep_testing' else verdict end as verdict,
    case when withdrawn then 'It was ready when last analysed, but may not be now.' else reason end as reason,
    case when not withdrawn then plan_time end as plan_time,
    case when not withdrawn then plan_time_80 end as plan_time_80,
    case when not withdrawn then plan_time_50 end as plan_time_50,
    case when not withdrawn then plan_date end as plan_date,
    case when not withdrawn then plan_date_80 end as plan_date_80,
    case when not withdrawn then plan_date_50 end as plan_date_50,
    case when not withdrawn then would_change end as would_change,
    case when why is null then warnings else list_prepend(why, warnings) end as warnings,
    case when why is null then what_changed end as what_changed,
    judged and new_status is distinct from 'removed' as judged,
    coalesce(new_status, status) as status,
    why as lapse
)
from checked;

create or replace view release_advice as  -- One row per data set: whether to release, and when.
select * exclude (scenario)
from scenario_advice
where scenario = 'default';

create or replace view release_parts as  -- Each part of the reports that `by` splits, and its share in the answer.
select
    dataset, parts_by,
    p.part as part,  -- The value in that column; (none) for a blank, and (others) for the smallest of over 30.
    p.failures as failures,  -- Its reports so far.
    p.share as share,  -- Its share of the reports to come. The shares add up to 1.
    p.next_failures as next_failures,  -- That share of the answer's next_failures.
    p.trend as trend,  -- falling or unclear; for one that lags, falling slowly or not falling.
    p.lags as lags,  -- Whether its share is rising, and its rate falls under half as fast as that of the rest.
    p.open_bugs as open_bugs,  -- Its open bugs, where closings are recorded.
    p.open_days as open_days,  -- Their median age, in days.
    p.days_to_fix as days_to_fix  -- The median days from opening to closing, of those that were fixed.
from (select dataset, parts_by, unnest(parts) as p from release_advice);

create or replace view what_if as  -- The advice under other targets and deadlines, for each judged answer that has not lapsed.
select
    dataset, target_key, target, deadline,
    date_of(start_date, unit_seconds, deadline - 1 / unit_seconds)::date as deadline_date,  -- The last day before that time, if any.
    verdict, plan_time,
    date_of(start_date, unit_seconds, plan_time)::date as plan_date,  -- That time as a date, if any.
    plan_time_80, plan_time_50, deadline_probability, field_reports, field_at_deadline
from stored_what_ifs
join datasets using (analysis_id)
where dataset in (select dataset from release_advice where judged and lapse is null);

create or replace view release_scorecard as  -- How each shipped release did, beside what would have been forecast on the day.
select
    dataset, product, release, shipped_date, ship_source, reports_before, s.field_reports, field_end_date,
    field_end_date < date_of(start_date, unit_seconds, end_time)::date as field_is_over,  -- Whether the data cover all those weeks.
    reports_after, found_before, open_on_the_day, verdict_then, target_then,
    forecast_median, forecast_lower, forecast_upper
from stored_scores s
join datasets using (analysis_id)
join stored_advice using (analysis_id)
where scenario = 'default' and dataset not in (select dataset from release_advice where status = 'removed');

create or replace view release_gate as  -- One row: whether all that is judged may be released, as `srgm advise --check` says.
with ended_runs as (
    select run_id, started_at, state, message, json_array_length(settings, '$.paths') = 0 as of_all_sources
    from stored_runs
    where state in ('completed', 'failed') and started_at <= coalesce(shown_until(), started_at)
),

-- A run on some files does not clear the problems of the last run on all sources.
deciding_runs as (
    select *
    from ended_runs
    qualify row_number() over (order by started_at desc) = 1
        or (of_all_sources and row_number() over (partition by of_all_sources order by started_at desc) = 1)
),

standing_problems as (
    select coalesce(p.message, 'Run ' || run_id || ' failed: ' || coalesce(r.message, 'no reason was given')) as problem
    from deciding_runs r
    left join (from stored_problems where source not in ('[notify]', '[publish]')) p using (run_id)
    where (p.message is not null or state = 'failed')
        and not exists (from datasets d where d.source = p.source and d.started_at > r.started_at)
),

parts as (
    select
        coalesce(
            arg_max(verdict, list_position(['ready', 'keep_testing', 'no_growth', 'too_little_data'], verdict)) filter (judged),
            'too_little_data'
        ) as worst,
        coalesce(list(dataset order by dataset) filter (judged), []) as judged,
        coalesce(list(dataset order by dataset) filter (not judged), []) as not_judged,
        (select coalesce(list(distinct problem order by problem), []) from standing_problems) as problems
    from release_advice
)

select
    worst = 'ready' and len(problems) = 0 as passed,  -- Whether something is judged, all of it is ready, and nothing failed.
    case when worst = 'ready' and len(problems) > 0 then 'failed' else worst end as verdict,  -- The worst verdict; failed where only a problem stands in the way.
    judged,  -- The data sets that are judged.
    not_judged,  -- The others; `release_advice` has their reports and open bugs.
    problems  -- The inputs that the last run could not analyse, or why it failed.
from parts;

create or replace view advice_history as  -- How the advice moved from run to run, as each run gave it.
select
    dataset, run_id, started_at, version, failures, end_time, period_length, verdict, policy,
    release_time, release_time_lower, release_time_upper, release_date,
    lag(verdict) over by_run as previous_verdict,  -- The verdict of the run before.
    lag(release_time) over by_run as previous_release_time,  -- The release time of the run before.
    case
        when unit_seconds is not null and lag(unit_seconds) over by_run is not null
            then release_time + (
                epoch(start_date) - lag(epoch(start_date) + release_time * unit_seconds) over by_run
            ) / unit_seconds
        when time_unit is not distinct from lag(time_unit) over by_run
            then release_time - lag(release_time) over by_run
    end as slip,  -- How much later the median release time is than in the run before, in this run's unit of time.
    assumed, plan_time, plan_date, open_bugs, binding_criterion,
    lag(binding_criterion) over by_run as previous_binding_criterion,  -- That of the run before.
    what_changed,
    coalesce(plan_is_headline, true) as plan_is_headline,
    field_target, field_reports, status, best_odds, best_odds_time, best_odds_date
from stored_advice
join dataset_history using (analysis_id)
where scenario = 'default'
window by_run as (partition by dataset order by started_at, run_id);
