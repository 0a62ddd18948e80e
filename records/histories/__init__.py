"""From tables to lives: which unit ran from when to when, with what readings, and how it ended.

A position holds one unit after another. A life is one unit's time in service, and a stretch is a part of a life over
which its readings hold.

    layouts      the way in, `read_records`: chooses the layout and calls its reader
    remedies     one refusal with every option that is needed
    filters, register, wide
                 sheets filtered, joined to an asset register, or rewritten with a row for each age; `entries` helps
    roles        which column plays which role
    tables       `RecordTable`: a sheet's times, units and counts, checked
    events       each row's event and mode of failure
    recognition  the signs by which layouts are told apart
    stretches    the reader of a row for each life, or for each stretch
    logs         the reader of events and inspections, with `timeline` (their rows), `orders` (work orders) and
                 `cutting` (rows into lives)
    repairs      the reader of repairable units
    intervals    failures that were only found later
    dating       the `calendar` of dated records, which turns ages into dates
    doubts       warnings of guesses; `outcomes` marks what is known only after the event
    lives        `Records`, which every reader returns, with `wording` for its summary and `reshaping` for learning

A new layout needs a function from `RecordTable` to `Records`, its signs in `recognition`, and a branch in `layouts`.
"""
