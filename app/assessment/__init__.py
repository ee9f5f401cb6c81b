"""What the record means: the figures of runs, the findings, the guide to a visit, and the cohort."""
