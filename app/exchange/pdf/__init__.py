"""Turns the record into the blocks that `reports` sets as PDF: see `patient.write_report` and `cohort.write_cohort`."""
