"""A day at home. It runs in a process that needs no terminal, and the carer's screen is only a view of it.

    carer's screen ── link ──▶ process (HomeDay) ◀── signs of life ──▶ keeper
                                  └─ one run after another, each with the patient's window

The day and its keeper each start the other again, and either can sound the alarm. If both die at once, the run or an
open screen starts them.
"""
