"""Convert tables to life histories: when each unit was observed, what its readings were, and how its life ended.

A *position* holds one unit after another, and a *life* is one unit's time in service. A life ends in a failure or is
right-censored. A failure may be left- or interval-censored, and a life that was first observed above age zero is
left-truncated. Each life is divided into *stretches*: the start-stop intervals of counting-process data, over which
the readings are constant. An *entry* of a table is the index of one of its data rows.

    layouts             `read_records`, which detects the layout and calls its reader
    lives               `Records`, which every reader returns; `summary` describes it and `reshaping` resamples it

Preparing the tables:

    assembly            the order of the steps below
    swapped_dates       days and months that a spreadsheet exchanged
    unit_names          names that were typed in more than one way
    separate_logs       logs of failures, replacements and alarms; `machine_readings` gives readings to each part
    filters             the `--where` option
    doubtful_rows       cancelled orders, blank types and stray dates
    register            joining an asset register
    wide_tables         converting life tables and warranty charts to long format
    sheet_editing       selecting rows and making columns, for the steps above
    roles               assigning a role, such as unit or age, to each column
    tables              `RecordTable`, which validates the times, units and counts
    events              each row's event and failure mode
    recognition         the tests that distinguish the layouts

The readers:

    stretches           a row for each life, or for each start-stop interval
    logs                events and inspections, with `timeline`, `work_orders` and `splitting`
    repairs             recurrent failures of repairable units

Completing the records:

    interval_censoring  left- and interval-censored failures
    retirements         assets that left service, which `observation` right-censors
    late_records        records that begin after the installations, which `observation` left-truncates
    usage               rates of use, for the `calendar` that converts ages to dates
    outcomes            columns that are known only after a life has ended
    ambiguities         warnings about columns that may have been misread
    unused_columns      warnings about readings that may have a role
    accounting          what became of every row and column
    unused              warnings about options that do not apply to these files
    remedies            one error message with every option that a file needs

To add a layout, write a function from `RecordTable` to `Records`, a test in `recognition`, and a branch in `layouts`.
"""
