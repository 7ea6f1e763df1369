-- The whole answer is stored, where views used to assemble it. Older rows get what those views showed.

alter table stored_data add column strays json;
comment on column stored_data.strays is 'Open reports that may be this release''s but are counted elsewhere: filter, place and number.';

alter table stored_run_datasets add column judged boolean;
alter table stored_run_datasets add column what_changed varchar;
comment on column stored_run_datasets.judged is 'Whether the gate judges it: all but a product''s finished, tiny and removed releases.';
comment on column stored_run_datasets.what_changed is 'What moved since the run before, and why, in plain words.';

alter table stored_advice add column release_date date;
alter table stored_advice add column release_date_lower date;
alter table stored_advice add column release_date_upper date;
alter table stored_advice add column plan_date date;
alter table stored_advice add column plan_date_80 date;
alter table stored_advice add column plan_date_50 date;
alter table stored_advice add column deadline_date date;
alter table stored_advice add column next_failures double;
alter table stored_advice add column next_failures_lower double;
alter table stored_advice add column next_failures_upper double;
alter table stored_advice add column status varchar;
alter table stored_advice add column held_back_by varchar[];
alter table stored_advice add column open_details varchar[];
alter table stored_advice add column assumptions varchar[];
comment on column stored_advice.release_date is 'The median release time as a date, if any.';
comment on column stored_advice.release_date_lower is 'Its lower end.';
comment on column stored_advice.release_date_upper is 'Its upper end.';
comment on column stored_advice.plan_date is 'The date to plan on, where the data has dates.';
comment on column stored_advice.plan_date_80 is 'The date with a chance of 80%.';
comment on column stored_advice.plan_date_50 is 'The date with a chance of 50%.';
comment on column stored_advice.deadline_date is 'The day of the deadline, where the data has dates.';
comment on column stored_advice.next_failures is 'The median of the failures in the next four periods.';
comment on column stored_advice.next_failures_lower is 'The lower end of their 90% interval.';
comment on column stored_advice.next_failures_upper is 'The upper end of their 90% interval.';
comment on column stored_advice.status is 'How the data stood when they were analysed: current, doubted or stale.';
comment on column stored_advice.held_back_by is 'All that stands between today and a release, in plain words.';
comment on column stored_advice.open_details is 'The open bugs in all and under each filter, with those counted elsewhere, in plain words.';
comment on column stored_advice.assumptions is 'The assumed settings in plain words.';

create table stored_lapses (  -- Earlier answers that a run found to be out of date, and could not renew.
    run_id bigint not null,  -- The run.
    dataset varchar not null,  -- The data set's name.
    status varchar not null,  -- failed (it could not be read or analysed) or removed (its source no longer gives it).
    lapse varchar not null  -- Why the answer is out of date.
);

update stored_run_datasets set judged = coalesce(stage, 'live') = 'live';

create temporary macro day_of(start_date, unit_seconds, t) as
    case when t * unit_seconds < 2e11 then (start_date + to_seconds(round(t * unit_seconds)::bigint))::date end;

update stored_advice set
    release_date = day_of(start_date, unit_seconds, release_time),
    release_date_lower = day_of(start_date, unit_seconds, release_time_lower),
    release_date_upper = day_of(start_date, unit_seconds, release_time_upper),
    plan_date = day_of(start_date, unit_seconds, plan_time),
    plan_date_80 = day_of(start_date, unit_seconds, plan_time_80),
    plan_date_50 = day_of(start_date, unit_seconds, plan_time_50),
    deadline_date = day_of(start_date, unit_seconds, deadline - 1 / unit_seconds),
    next_failures = known.median,
    next_failures_lower = known.lower,
    next_failures_upper = known.upper,
    status = if(len(doubts) > 0, 'doubted', 'current')
from (
    select a.analysis_id, start_date, unit_seconds, doubts, median, lower, upper
    from stored_analyses a
    join stored_data using (data_hash)
    left join stored_forecasts f
        on f.analysis_id = a.analysis_id and level = 0.9 and abs((until - end_time) / period_length - 4) < 1e-6
) known
where known.analysis_id = stored_advice.analysis_id;

drop macro day_of;
