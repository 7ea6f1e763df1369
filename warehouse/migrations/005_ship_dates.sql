-- Ship dates, field reports, the scorecard, possible artefacts, the rank by forecast, parts and the what-if.
-- Rows from before it hold null in the new columns.

alter table stored_data add column shipped timestamp;
alter table stored_data add column planned timestamp;
comment on column stored_data.shipped is 'When the release shipped.';
comment on column stored_data.planned is 'The day on which it is meant to, by its tracker.';

alter table stored_data add column suspects json;
alter table stored_data add column unfixed bigint;
comment on column stored_data.suspects is 'What may be artefacts of the tracker, each with the rows as they would be without it.';
comment on column stored_data.unfixed is 'The reports that were closed without a fix.';

alter table stored_advice add column closed_without_fix bigint;
comment on column stored_advice.closed_without_fix is 'The reports closed as not planned, stale, won''t fix or the like, where closings are recorded.';

alter table stored_run_datasets add column ship_source varchar;
comment on column stored_run_datasets.ship_source is 'Where the ship date, or the planned date that is the deadline, came from.';

alter table stored_advice add column plan_is_headline boolean;
alter table stored_advice add column shipped_date date;
alter table stored_advice add column field_end_date date;
alter table stored_advice add column field_target double;
alter table stored_advice add column field_span double;
alter table stored_advice add column field_reports double;
alter table stored_advice add column field_reports_lower double;
alter table stored_advice add column field_reports_upper double;
alter table stored_advice add column field_at_deadline double;
alter table stored_advice add column field_at_deadline_lower double;
alter table stored_advice add column field_at_deadline_upper double;
alter table stored_advice add column field_at_plan double;
alter table stored_advice add column field_at_plan_lower double;
alter table stored_advice add column field_at_plan_upper double;
alter table stored_advice add column field_so_far bigint;
alter table stored_advice add column like_releases varchar[];
alter table stored_advice add column like_field_reports bigint[];
alter table stored_advice add column advice_hints varchar[];
comment on column stored_advice.plan_is_headline is 'False where the date rests on assumed costs alone, and lies further off than the release is old.';
comment on column stored_advice.shipped_date is 'The day on which the release shipped, if it has.';
comment on column stored_advice.field_end_date is 'The last day on which its field reports count.';
comment on column stored_advice.field_target is 'The most field reports allowed: those given, or the most of the like releases.';
comment on column stored_advice.field_span is 'The time after shipping in which reports count as field reports.';
comment on column stored_advice.field_reports is 'The median of the field reports, if it shipped today; of a shipped release, those so far and to come.';
comment on column stored_advice.field_reports_lower is 'The lower end of their interval.';
comment on column stored_advice.field_reports_upper is 'The upper end.';
comment on column stored_advice.field_at_deadline is 'The same if it shipped at a deadline that is still to come.';
comment on column stored_advice.field_at_deadline_lower is 'The lower end of their interval.';
comment on column stored_advice.field_at_deadline_upper is 'The upper end.';
comment on column stored_advice.field_at_plan is 'The same if it shipped on a date to plan on that is still to come.';
comment on column stored_advice.field_at_plan_lower is 'The lower end of their interval.';
comment on column stored_advice.field_at_plan_upper is 'The upper end.';
comment on column stored_advice.field_so_far is 'A shipped release''s field reports up to the end of the data.';
comment on column stored_advice.like_releases is 'The last five shipped releases of its kind, patch or not, whose weeks in the field are over.';
comment on column stored_advice.like_field_reports is 'Their field reports.';
comment on column stored_advice.advice_hints is 'Settings that would give a better answer.';

create table stored_scores (  -- How each shipped release did, beside what would have been forecast on the day.
    analysis_id bigint not null,  -- The analysis.
    reports_before bigint not null,  -- The reports before it shipped.
    field_reports bigint not null,  -- Those of its first weeks in the field, so far.
    reports_after bigint not null,  -- All those since it shipped.
    found_before double,  -- Defect removal efficiency: the reports before, over those and the field reports.
    open_on_the_day bigint,  -- The bugs that were open when it shipped, where closings are recorded.
    verdict_then varchar not null,  -- The verdict on that day, with it as the deadline, from what was known then.
    target_then double,  -- The most field reports that were allowed then.
    forecast_median double,  -- The median of the field reports, as forecast then.
    forecast_lower double,  -- The lower end of its 90% interval.
    forecast_upper double  -- The upper end.
);

alter table stored_advice add column best_odds double;
alter table stored_advice add column best_odds_time double;
alter table stored_advice add column best_odds_date date;
alter table stored_advice add column least_cost_time double;
alter table stored_advice add column cost_of_stopping double;
alter table stored_advice add column further_failures double[];
alter table stored_advice add column further_failures_lower double[];
alter table stored_advice add column further_failures_upper double[];
comment on column stored_advice.best_odds is 'Where no date holds at 90%: the highest odds, in tenths, at which one does.';
comment on column stored_advice.best_odds_time is 'The time at those odds.';
comment on column stored_advice.best_odds_date is 'That time as a date, if any.';
comment on column stored_advice.least_cost_time is 'Under the cost policy: the time, from today on, of the least expected cost. Null where that falls to the end.';
comment on column stored_advice.cost_of_stopping is 'What shipping today is expected to cost more than shipping then.';
comment on column stored_advice.further_failures is 'The medians of the failures in the next 4, 8 and 16 periods.';
comment on column stored_advice.further_failures_lower is 'The lower ends of their 90% intervals.';
comment on column stored_advice.further_failures_upper is 'The upper ends.';

alter table stored_ranks add column rank_forecast integer;
alter table stored_ranks add column disagreement double;
alter table stored_ranks add column information_gap double;
alter table stored_ranks add column like_first boolean;
alter table stored_ranks add column fits_poorly boolean;
comment on column stored_ranks.rank_forecast is 'The rank by disagreement, with a small penalty for information_gap; that by back-test for a fit with covariates.';
comment on column stored_ranks.disagreement is 'The mean distance in ln(1 + count) between its further failures and the forecast''s median, over 0.1 to 1 more history.';
comment on column stored_ranks.information_gap is 'Its information criterion above the best; for lse, that of n ln SSE + 2k.';
comment on column stored_ranks.like_first is 'Whether neither the past nor as much testing again would tell it from the first.';
comment on column stored_ranks.fits_poorly is 'Whether information_gap is over 10.';
comment on column stored_ranks.score is 'The weighted mean of the ranks by each criterion, each scaled from 0 (best) to 1.';

alter table stored_data add column parts json;
alter table stored_advice add column parts_by varchar;
alter table stored_advice add column parts struct(
    part varchar, failures bigint, share double, next_failures double, trend varchar, lags boolean,
    open_bugs bigint, open_days double, days_to_fix double
)[];
comment on column stored_data.parts is 'The reports by the values of the column that `by` names.';
comment on column stored_advice.parts_by is 'The column by which the reports are split into parts.';
comment on column stored_advice.parts is 'How each part stands; `release_parts` has them as rows.';

create table stored_what_ifs (  -- The advice under other targets and deadlines.
    analysis_id bigint not null,  -- The analysis.
    target_key varchar not null,  -- The key of [release] that is varied.
    target double,  -- Its value; null for the settings as they are, where they do not use it.
    deadline double,  -- The deadline, from the start of testing; null for none.
    verdict varchar not null,  -- The verdict under these.
    plan_time double,  -- The time to plan on.
    plan_time_80 double,  -- The same at 80%.
    plan_time_50 double,  -- The same at even odds.
    deadline_probability double,  -- The chance of meeting the target by the deadline.
    field_reports double,  -- The median of the field reports, if it shipped today.
    field_at_deadline double  -- The same, if it shipped on the deadline.
);
